"""Properties that hold for whole kinds of tricky input."""

import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fd_core as fd
from fd_core.sampling.convert import as_sample

pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")

# Fitting costs more than checking, so it gets fewer examples.
CHECKS = settings(max_examples=60, derandomize=True, database=None, deadline=None)
FITS = settings(CHECKS, max_examples=12)

generators = st.integers(0, 10**6).map(np.random.default_rng)
sizes = st.integers(16, 160)
scales = st.integers(-15, 15).map(lambda power: 10.0**power)
dtypes = st.sampled_from([np.float32, np.float64, np.complex64, np.complex128])


def normal(rng, shape, dtype=np.float64):
    values = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    return (values if np.dtype(dtype).kind == "c" else values.real).astype(dtype)


def with_spectrum(rng, values, dtype=np.float64):
    """Multiplied out in `dtype`, and so Hermitian only to its rounding."""
    basis = np.linalg.qr(normal(rng, (len(values),) * 2, dtype))[0]
    return (basis * np.asarray(values).astype(dtype)) @ basis.conj().T


@CHECKS
@given(generators, sizes, st.floats(0, 1), scales, dtypes, st.booleans())
def test_rounding_hides_neither_rank_nor_sign(rng, size, share, scale, dtype, as_matrix):
    # A few zeros can all round upwards, and then nothing tells them from small true eigenvalues.
    rank = 1 + int(share * (size - 15))
    values = scale * np.r_[np.zeros(size - rank), np.sort(rng.uniform(0.1, 1, rank))]
    matrix = with_spectrum(rng, values, dtype)
    sample = as_sample(matrix if as_matrix else np.linalg.eigvalsh(matrix))
    assert sample.semidefinite
    assert_allclose(sample.eigenvalues, values, rtol=1e3 * np.finfo(dtype).eps)


@CHECKS
@given(generators, sizes, scales, dtypes, st.sampled_from([1, -1]))
def test_a_small_true_eigenvalue_is_not_taken_for_rounding(rng, size, scale, dtype, sign):
    small = sign * scale * (1e-4 if np.finfo(dtype).bits == 32 else 1e-9)
    sample = as_sample(with_spectrum(rng, np.r_[small, scale * rng.uniform(0.1, 1, size)], dtype))
    assert sample.eigenvalues[0] == pytest.approx(small, rel=0.05, abs=0)


@CHECKS
@given(generators, sizes, st.integers(4, 12), st.sampled_from("fg"))
def test_a_singular_matrix_written_with_few_digits_stays_semidefinite(rng, size, digits, style):
    factor = normal(rng, (size, 5))
    written = np.char.mod(f"%.{digits}{style}", factor @ factor.T).astype(float)
    sample = as_sample(written)
    assert sample.semidefinite
    # The rounding of the largest diagonal entries can stand out above the rest.
    assert 5 <= np.count_nonzero(sample.eigenvalues) <= 7


@FITS
@given(st.integers(150, 300), st.floats(0.1, 0.5), st.sampled_from([np.float32, np.float64]))
def test_smooth_kernels_have_the_right_shifted_determinant(count, length, dtype):
    def kernel(count, dtype):
        x = np.linspace(0, 1 / length, count, dtype=dtype)
        return np.exp(-(x[:, None] ** 2 - 2 * np.outer(x, x) + x**2) / 2)

    truth = np.linalg.slogdet(kernel(900, float) + 0.01 * np.eye(900))[1]
    spectrum = fd.decompress(kernel(count, dtype), 900)
    assert spectrum.logdet(0.01).value == pytest.approx(truth, rel=0.02)


@FITS
@given(generators, st.integers(-100, 100), st.booleans())
def test_the_answer_scales_with_the_matrix(rng, power, definite):
    factor, scale = normal(rng, (80, 800)), 10.0**power
    matrix = factor @ factor.T / 800 - (0 if definite else np.eye(80))
    expected, spectrum = fd.decompress(matrix, 400), fd.decompress(scale * matrix, 400)
    assert_allclose(spectrum.eigenvalues() / scale, expected.eigenvalues(), atol=1e-5)
    logdet = spectrum.logdet(2 * scale).value - 400 * np.log(scale)
    assert logdet == pytest.approx(expected.logdet(2).value, rel=1e-5)


@settings(CHECKS, max_examples=30)
@given(sizes, scales, st.sampled_from([0, 1, 0.3, -2]), st.sampled_from([0, 1, 0.7]), dtypes)
def test_identity_plus_all_ones_is_exact(size, scale, level, ones, dtype):
    matrix = (scale * (level * np.eye(size) + ones)).astype(dtype)
    expected = scale * np.r_[np.full(1999, level), level + 2000 * ones]
    values = fd.decompress(matrix, 2000).eigenvalues()
    assert_allclose(values, expected, rtol=1e4 * np.finfo(dtype).eps)


@CHECKS
@given(generators, sizes, dtypes, st.sampled_from([np.nan, np.inf, -np.inf]), st.booleans())
def test_a_value_that_is_not_finite_is_found(rng, size, dtype, value, as_matrix):
    data = np.eye(size, dtype=dtype) if as_matrix else np.ones(size, dtype)
    place = rng.integers(size, size=data.ndim).tolist()
    data[tuple(place)] = value
    with pytest.raises(fd.InputError) as caught:
        as_sample(data)
    assert f"{'NaN' if np.isnan(value) else 'infinity'} at index {place}" in str(caught.value)


@CHECKS
@given(generators, sizes, scales, dtypes)
def test_one_asymmetric_entry_is_found(rng, size, scale, dtype):
    matrix = with_spectrum(rng, scale * rng.normal(size=size), dtype)
    row, column = rng.choice(size, 2, replace=False)
    matrix[row, column] += 0.01 * scale
    with pytest.raises(fd.InputError, match=rf"not (symmetric|Hermitian).*\[{row}, {column}\]"):
        as_sample(matrix)


@CHECKS
@given(
    st.integers(1, 60), st.integers(1, 60), st.sampled_from([np.asarray, scipy.sparse.csr_array])
)
def test_no_rectangle_is_taken_for_a_sample(rows, more, form):
    for shape in ((rows, rows + more), (rows + more, rows)):
        with pytest.raises(fd.InputError, match="Gram matrix"):
            as_sample(form(np.ones(shape)))


@FITS
@given(generators, dtypes, st.sampled_from("CF"), st.booleans())
def test_the_callers_array_is_neither_changed_nor_kept(rng, dtype, order, as_matrix):
    values = np.r_[rng.uniform(1, 2, 50), np.zeros(10)]
    data = np.array(with_spectrum(rng, values, dtype) if as_matrix else values, dtype, order=order)
    before = data.copy()
    samples = [fd.fit(data).sample, fd.submatrix(data, 60) if as_matrix else fd.Sample(data)]
    assert_array_equal(data, before)
    assert data.flags.writeable
    for array in (each for sample in samples for each in (sample.spectra, *sample.matrices)):
        assert not np.shares_memory(array, data)
        assert not array.flags.writeable


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_the_callers_sparse_matrix_is_not_tidied(layout):
    """SciPy sorts indices and sums duplicates in place at the least excuse."""
    columns = np.repeat(np.arange(20), 3) ^ np.tile([1, 0, 1], 20)
    untidy = scipy.sparse.csr_array((np.ones(60), columns, np.arange(0, 61, 3)))
    matrix = {"csr": untidy, "csc": untidy.T, "coo": untidy.tocoo()}[layout]
    before = {name: np.copy(getattr(matrix, name, 0)) for name in ("data", "indices", "coords")}
    for source in (matrix, fd.sources.adjacency(matrix)):
        assert_allclose(fd.submatrix(source, 20).eigenvalues, np.repeat([-1, 3], 10))
    assert_allclose(as_sample(matrix).eigenvalues, np.repeat([-1, 3], 10))
    assert_allclose(fd.submatrix(fd.sources.gram(matrix), 20).eigenvalues, np.repeat([1, 9], 10))
    for name, array in before.items():
        assert_array_equal(getattr(matrix, name, 0), array)


@CHECKS
@given(generators, sizes, st.integers(2, 5))
def test_order_and_pooling_lose_nothing(rng, size, count):
    spectra = rng.normal(size=(count, size))
    for data in (list(spectra), [fd.Sample(each) for each in spectra], [*map(np.diag, spectra)]):
        assert_array_equal(as_sample(data).spectra, np.sort(spectra))
    assert as_sample([spectra[0], fd.Sample(spectra[1], noise=3)]).noise == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: as_sample([np.eye(20), np.eye(21)]), "20 and 21 are too close"),
        (lambda: as_sample([np.eye(20), np.tri(20)]), "Submatrix 1: .*not symmetric"),
        (lambda: as_sample([fd.Sample(np.ones(20), size=n) for n in (30, 40)]), "one matrix only"),
        (lambda: fd.Sample(np.eye(20)), "looks like a matrix"),
        (lambda: fd.Sample(np.ones(20), (2 * np.eye(20),)), "not the eigenvalues"),
        (lambda: fd.Sample(np.ones(20), size=19), "from 20"),
        (lambda: fd.Sample(np.ones(20), noise=0.5), "at least 1"),
    ],
)
def test_samples_that_do_not_belong_together_are_refused(call, message):
    with pytest.raises(fd.InputError, match=message):
        call()
