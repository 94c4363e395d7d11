"""Effective ranks and sweeps of shifts, against plain sums over the eigenvalues."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_digits
from sklearn.preprocessing import normalize

import fd_core as fd

ORDERS = [0, 0.3, 1 - 1e-7, 1, 1 + 1e-12, 2, 7, 1e6, 1e300, np.inf]


def hill_number(values, order):
    shares = values[values > 1e-10 * values.max()] / values.sum()
    if abs(order - 1) < 1e-3:
        return np.exp(-shares @ np.log(shares))
    return 1 / shares.max() if order > 1e3 else np.sum(shares**order) ** (1 / (1 - order))


def leading_count(values, share):
    return np.searchsorted(np.cumsum(values[::-1]), share * values.sum() * (1 - 1e-12)) + 1


@pytest.fixture(scope="module")
def wishart():
    return fd.decompress(fd.ensembles.wishart(1000, 2000, sample_size=100, seed=0), 1000, "meixner")


@pytest.mark.parametrize("ratio", [0.3, 1, 4])
def test_a_laws_ranks_are_those_of_its_eigenvalues(ratio):
    law = fd.laws.MarchenkoPastur(ratio, size=4000)
    values = law.eigenvalues()
    found = [law.effective_rank(order).value for order in ORDERS]
    assert_allclose(found, [hill_number(values, order) for order in ORDERS], rtol=1e-4)
    assert law.effective_rank(1).value == pytest.approx(
        4000 * np.exp(-ratio / 2) if ratio <= 1 else 4000 / ratio * np.exp(-0.5 / ratio)
    )
    assert law.effective_rank(2).value == pytest.approx(4000 / (1 + ratio))
    for share in (1e-9, 0.1, 0.5, 0.9, 0.999):
        assert law.rank_for(share).value == pytest.approx(leading_count(values, share), abs=1)
    assert law.rank_for(1).value == 4000 / max(ratio, 1)


def test_ranks_follow_a_matrix_with_spikes_that_runs_out_of_rank(gram):
    corner, values = gram(np.r_[300, 100, np.ones(398)], 200, 1200)
    spectrum = fd.decompress(corner, 1200)
    pairs = [(spectrum.effective_rank(q), hill_number(values, q)) for q in (0, 1, 2, np.inf)]
    pairs += [(spectrum.rank_for(share), leading_count(values, share)) for share in (0.7, 0.9)]
    assert_allclose([float(each) for each, _ in pairs], [truth for _, truth in pairs], rtol=0.2)
    assert sum(each.low <= truth <= each.high for each, truth in pairs) >= 5
    assert all(each.low < each.high < 2 * each.low for each, _ in pairs)
    assert pairs[-1][0].low % 1 == pairs[-1][0].high % 1 == 0


def test_a_few_digits_give_the_diversity_of_all():
    """A quick version of benchmarks/accuracy/diversity.py."""
    images = load_digits().data
    images = images - images.mean(axis=0)
    values = np.linalg.svd(normalize(images), compute_uv=False)[::-1] ** 2
    truth = [hill_number(values, 1), hill_number(values, 2), leading_count(values, 0.9)]
    errors = []
    for seed in range(3):
        spectrum = fd.decompress(fd.submatrix(fd.sources.kernel(images, "cosine"), 200, seed=seed))
        found = [spectrum.effective_rank(1), spectrum.effective_rank(2), spectrum.rank_for(0.9)]
        errors.append(np.abs(np.divide(found, truth) - 1))
    assert np.median(errors, axis=0).max() < 0.05


@pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")
@pytest.mark.parametrize(
    ("matrix", "rank"), [(np.eye(40), 1000), (np.ones((40, 40)), 1), (np.zeros((40, 40)), 0)]
)
def test_equal_eigenvalues_are_counted(matrix, rank):
    spectrum = fd.decompress(matrix, 1000)
    assert_allclose([spectrum.effective_rank(order).value for order in ORDERS], rank)
    assert spectrum.rank_for(0.9).value == np.ceil(0.9 * rank)


@pytest.mark.parametrize("figure", ["effective_rank", "rank_for"])
def test_ranks_refuse_what_has_none(figure):
    with pytest.raises(fd.InputError, match="indefinite: 50% of its eigenvalues are negative"):
        getattr(fd.laws.Wigner(size=100), figure)(1)
    for bad in (-1, np.nan, -np.inf):
        with pytest.raises(fd.InputError, match=r"order|share"):
            getattr(fd.laws.MarchenkoPastur(1, size=100), figure)(bad)


@pytest.mark.parametrize(
    ("law", "shifts"),
    [
        (fd.laws.MarchenkoPastur(3, size=1000), np.r_[-1, 0, np.geomspace(1e-14, 1e14, 400)]),
        (fd.laws.MarchenkoPastur(0.25, size=1000), np.linspace(-0.3, 5, 120).reshape(3, 40)),
        (fd.laws.Wigner(size=100), np.r_[1.9, 1.96, 2, 2 + np.geomspace(1e-9, 10, 150)]),
        (fd.laws.Wigner(size=100), [3] * 5),
        (fd.laws.Wigner(size=100), []),
    ],
)
def test_a_sweep_gives_what_each_shift_does(law, shifts):
    singly = np.vectorize(lambda shift: law.logdet(shift).value, otypes=[float])
    assert_allclose(law.logdet(shifts).value, singly(shifts), rtol=1e-11, atol=1e-9, strict=True)
    usable = [shift for shift in np.ravel(shifts) if shift > max(0, -law.support[0][0])]
    expected = [law.trace(lambda x, shift=shift: x / (x + shift)).value for shift in usable]
    assert_allclose(law.effective_dimension(usable).value, expected, rtol=1e-9)


@pytest.mark.parametrize("figure", ["logdet", "effective_dimension"])
def test_a_sweep_has_each_shifts_interval(wishart, figure):
    shifts = np.geomspace(1e-4, 10, 1000)
    sweep = getattr(wishart, figure)(shifts)
    for place in (0, 411, -1):
        one = getattr(wishart, figure)(shifts[place])
        assert_allclose((sweep.low[place], sweep.high[place]), (one.low, one.high), rtol=1e-10)
        assert str(sweep[place]) == str(one)
    assert str(sweep[-1]) in repr(sweep)
    assert len(sweep._repr_html_()) < 2000


def test_a_singular_sample_has_a_determinant_at_every_shift_but_zero():
    spectrum = fd.decompress(fd.ensembles.wishart(60, 30, seed=0), 600, "meixner")
    sweep = spectrum.logdet([0, 1])
    assert sweep.value.tolist() == [-np.inf, spectrum.logdet(1).value]
    assert sweep.high[0] == -np.inf
    assert "singular" in sweep.note


@pytest.mark.parametrize("shift", [[1, np.nan], "1", [1j], None, np.inf])
def test_shifts_are_checked(wishart, shift):
    with pytest.raises(fd.InputError, match="finite real"):
        wishart.logdet(shift)
