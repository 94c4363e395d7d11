"""Input that trips other tools: one test for each row of the table in docs/files.md."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal

import fd_core as fd

# These tests are about the numbers. Whether a verdict is right is tested with the verdicts.
pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")

WISHART = fd.ensembles.wishart(200, 4000, seed=0)


def gaussian_kernel(count):
    """With the square expanded, as libraries compute it, which leaves it asymmetric."""
    x = np.linspace(0.05, 1, count) / 0.2
    return np.exp(-(x[:, None] ** 2 - 2 * np.outer(x, x) + x**2) / 2)


def gaussian_kernel_logdet(count, shift):
    """From the kernel's series of features, exp(-x²/2) xᵏ/√k!, and the determinant lemma."""
    x, k = np.linspace(-0.475, 0.475, count)[:, None] / 0.2, np.arange(60)
    features = np.exp(-(x**2) / 2) * x**k / np.sqrt(scipy.special.factorial(k))
    return count * np.log(shift) + np.linalg.slogdet(np.eye(60) + features.T @ features / shift)[1]


@pytest.mark.parametrize("form", [np.asarray, np.linalg.eigvalsh], ids=["matrix", "eigenvalues"])
def test_a_smooth_kernel_is_semidefinite_of_low_rank(form):
    kernel = gaussian_kernel(500)
    assert np.any(kernel != kernel.T)
    assert np.mean(np.linalg.eigvalsh(kernel) < 0) > 0.4
    model = fd.fit(form(kernel))
    assert model.sample.semidefinite
    assert 12 <= np.count_nonzero(model.sample.eigenvalues) <= 25
    spectrum = model.decompress(5000)
    assert spectrum.smallest().value >= 0
    truth = gaussian_kernel_logdet(5000, 1e-2)
    assert spectrum.logdet(shift=1e-2).value == pytest.approx(truth, rel=0.02)


def test_single_precision():
    factor = np.random.default_rng(0).random((256, 256), np.float32)
    single, double = (
        fd.fit(factor @ factor.T),
        fd.fit(factor.astype(float) @ factor.T.astype(float)),
    )
    assert single.sample.semidefinite
    assert 1e3 * double.sample.tolerance < single.sample.tolerance < 1e-3
    spectrum, expected = single.decompress(2560), double.decompress(2560)
    assert_allclose(spectrum.eigenvalues(), expected.eigenvalues(), rtol=0.01, atol=1e-3)
    assert spectrum.logdet(1.0).value == pytest.approx(expected.logdet(1.0).value, rel=0.01)
    flow = single.flow(2560, frames=4, points=100)
    assert not any(flow[name].isnull().any() for name in ("density", "stieltjes", "atom_mass"))


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_a_scaled_matrix_gives_the_scaled_answer(scale):
    spectrum, expected = fd.decompress(scale * WISHART, 2000), fd.decompress(WISHART, 2000)
    assert_allclose(spectrum.eigenvalues() / scale, expected.eigenvalues(), rtol=1e-5)
    logdet = spectrum.logdet().value - 2000 * np.log(scale)
    assert logdet == pytest.approx(expected.logdet().value, rel=1e-5)
    assert logdet == pytest.approx(2000 * (np.log(2) - 1), rel=0.05)  # Marchenko–Pastur at 1/2.
    assert spectrum.trust.level == expected.trust.level


@pytest.mark.parametrize(("level", "logdet"), [(1, 0), (0, -np.inf)], ids=["identity", "zeros"])
def test_a_multiple_of_the_identity_is_one_atom(level, logdet):
    spectrum = fd.decompress(level * np.eye(100), 5000)
    assert (spectrum.atoms, spectrum.support) == ([(level, 1)], [])
    assert_array_equal(spectrum.eigenvalues(), np.full(5000, level))
    assert spectrum.logdet().value == logdet


@pytest.mark.parametrize("size", [801, 8010, 10**6])
def test_the_all_ones_kernel_is_zeros_and_one_eigenvalue_n(size):
    values = fd.decompress(np.ones((801, 801)), size).eigenvalues()
    assert not values[:-1].any()
    assert values[-1] == pytest.approx(size, rel=1e-12)


def spoilt(array, place, value):
    array = array.astype(object if isinstance(value, str | None) else type(value))
    array[place] = value
    return array


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (spoilt(WISHART, (3, 150), np.nan), r"NaN at index \[3, 150\]"),
        (spoilt(WISHART, (7, 7), -np.inf), r"infinity at index \[7, 7\]"),
        (spoilt(WISHART[0], 9, np.inf), r"infinity at index \[9\]"),
        (scipy.sparse.csr_array(spoilt(WISHART, (3, 4), np.nan)), r"NaN at index \[3, 4\]"),
        (np.ma.masked_array(WISHART, np.eye(200, k=2)), r"masked entry at index \[0, 2\]"),
        (WISHART[:, :50], r"200 × 50, which is not square.*Gram matrix X @ X"),
        (WISHART[:50].tolist(), r"50 × 200, which is not square.*Gram matrix X @ X"),
        (spoilt(WISHART, (3, 150), 0.5), r"not symmetric: entry \[3, 150\] is 0.5 but"),
        (1e-12 * spoilt(WISHART, (3, 150), 0.5), "not symmetric"),
        (np.triu(WISHART), "Only one triangle"),
        (WISHART * (1 + 1j), "not Hermitian"),
        ([], "empty"),
        (np.empty((0, 0)), "empty"),
        (pd.DataFrame(), "empty"),
        (spoilt(WISHART[0], 9, 1 + 2j), r"index \[9\] is complex"),
        (spoilt(WISHART, (2, 5), "n/a"), r"text 'n/a' at index \[2, 5\]"),
        (spoilt(WISHART, (2, 5), None), r"None at index \[2, 5\]"),
        (["1.5"] * 20, r"text '1.5' at index \[0\]"),
        ("some text", "no file 'some text'"),
        ([[1.0] * 20] * 19 + [[1.0]], "row 19 has 1 entries"),
        (np.float64(3), "0 dimensions"),
        (np.full((20, 20), 1e308), "overflow"),
        (1e-320 * WISHART, "underflow"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_data_is_told_what_and_where(data, message):
    with pytest.raises(fd.InputError, match=message):
        fd.decompress(data, 1000)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "not NoneType"),
        ({"K": WISHART, "y": WISHART[0]}, "It holds: 'K', 'y'"),
        (np.linalg.eigh(WISHART), "result of eigh"),
        (fd.fit(np.eye(20)), r"model\.sample"),
        (np.arange(20).astype("datetime64[D]"), "must hold numbers"),
    ],
    ids=["None", "dict", "eigh", "Model", "dates"],
)
def test_other_objects_are_refused(data, message):
    with pytest.raises(TypeError, match=message):
        fd.fit(data)


@pytest.mark.parametrize("size", [199, 0, -5, 1000.5, np.nan, np.inf, 1e19, "1000", True, 1000j])
def test_an_impossible_size_is_told_the_possible_ones(size):
    model = fd.fit(WISHART, "meixner")
    for call in (model.decompress, model.flow, model.branches):
        with pytest.raises((fd.InputError, TypeError), match=r"whole number from 200 .*to 1e18"):
            call(size)


@pytest.mark.parametrize("size", [1e6, np.float32(1e6), np.int32(10**6), np.array(10**6)])
def test_a_whole_size_may_have_any_type(size):
    spectrum = fd.decompress(np.eye(20), size)
    assert (spectrum.size, type(spectrum.size)) == (10**6, int)


def test_a_size_past_which_the_law_does_not_exist_is_told_the_last_one():
    """A corner of a random projection of 1000 rows cannot come from a much larger matrix."""
    corner = fd.ensembles.rotated(np.arange(1000) % 2, sample_size=400, seed=0)
    model = fd.fit(corner, "meixner")
    with pytest.raises(fd.InputError, match="sizes from 400 to") as caught:
        model.decompress(10**5)
    last = int(caught.value.args[0].split("from 400 to ")[1].split()[0].replace(",", ""))
    assert last == pytest.approx(1000, rel=0.1)
    assert model.decompress(last).size == last


@pytest.mark.parametrize("data", [[1.0], np.arange(15.0), np.eye(15), [np.eye(15)] * 9])
def test_too_few_eigenvalues_are_told_the_minimum(data):
    with pytest.raises(fd.InputError, match="the minimum is 16"):
        fd.fit(data)


def test_the_minimum_is_enough():
    spectrum = fd.decompress(WISHART[:16, :16], 160)
    assert spectrum.eigenvalues().mean() == pytest.approx(
        np.trace(WISHART[:16, :16]) / 16, rel=0.02
    )


@pytest.mark.parametrize(
    ("call", "alternative"),
    [
        (lambda: fd.fit(scipy.sparse.eye_array(10**5)), "fd.submatrix"),
        (lambda: fd.fit(np.broadcast_to(1.0, (10**6, 10**6))), "fd.submatrix"),
        (lambda: fd.submatrix(np.minimum.outer, 10**5, 10**9), "smaller one"),
        (lambda: fd.submatrix(np.minimum.outer, 1000, 10**9, replicates=10**6), "smaller one"),
        (lambda: fd.decompress(np.eye(20), 1e12).eigenvalues(), "quantile"),
    ],
    ids=["sparse", "lazy", "sample", "replicates", "eigenvalues"],
)
def test_too_much_memory_is_refused_before_it_is_taken(call, alternative, monkeypatch):
    monkeypatch.delenv("FD_MEMORY_LIMIT", raising=False)
    tracemalloc.start()
    try:
        with pytest.raises(fd.InputError, match=f"limit is 4 GB.*{alternative}.*FD_MEMORY_LIMIT"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_the_limit_that_the_error_suggests_is_enough(monkeypatch):
    monkeypatch.setenv("FD_MEMORY_LIMIT", "100 kB")
    with pytest.raises(fd.InputError, match="limit is 100 KB") as caught:
        fd.fit(WISHART)
    monkeypatch.setenv("FD_MEMORY_LIMIT", caught.value.args[0].split('"')[-2])
    assert fd.fit(WISHART).sample_size == 200
    monkeypatch.setenv("FD_MEMORY_LIMIT", "plenty")
    with pytest.raises(fd.InputError, match="must look like"):
        fd.fit(WISHART)
