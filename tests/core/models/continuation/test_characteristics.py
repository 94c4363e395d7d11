"""The solver, held to the closed form of the free Meixner law and to exact moments."""

from dataclasses import dataclass

import numpy as np
import pytest

import fd_core as fd
from fd_core.models.continuation.continued import ContinuedFamily
from fd_core.models.methods.lanczos import LanczosFamily
from fd_core.spectra.measures.free_meixner import FreeMeixner

# drift, excess, ratio
LAWS = {
    "barely grown": (0.3, 0.01, 1.0001),
    "semicircle": (0.0, 0.0, 32),
    "vast ratio": (0.0, 0.0, 1e8),
    "near a hard edge": (0.14, 0.0, 50),
    "at a hard edge": (0.25, 0.0, 16),
    "an atom just born": (0.25, 0.0, 16.2),
    "mostly an atom": (-0.4, 0.0, 1000),
    "arcsine": (0.0, -1 / 64, 32),
    "two atoms": (0.02, -1 / 40, 32),
    "complex poles": (0.05, 0.66, 32),
}


def exact_pair(drift, excess):
    family = LanczosFamily.closed(np.array([0.0, drift]), np.sqrt([1.0, 1 + excess]))
    return family, FreeMeixner(0.0, 1.0, drift, excess)


@pytest.fixture(params=LAWS.values(), ids=LAWS, scope="module")
def pair(request):
    drift, excess, ratio = request.param
    family, law = exact_pair(drift, excess)
    return family.at(ratio), law.decompressed(ratio)


def test_the_table_matches_the_closed_form(pair):
    found, truth = pair
    width = np.ptp(truth.table.support)
    assert found.problems == ()
    np.testing.assert_allclose(found.table.support, truth.table.support, atol=1e-9 * width)
    heavy = found.table.atoms[found.table.atoms[:, 1] > 1e-6]
    np.testing.assert_allclose(heavy, truth.table.atoms, rtol=1e-6)
    x = truth.table.support[0, 0] + width * np.linspace(-0.101, 1.1, 300)
    np.testing.assert_allclose(found.cdf(x), truth.cdf(x), atol=2e-5)


def test_both_sheets_match_the_closed_form(pair):
    found, truth = pair
    ((low, high),) = truth.table.support
    x = np.r_[np.linspace(-1.003, 2, 61), 1e-6, 1 - 1e-6, -1e-6, 1e3, -1e12]
    y = np.array([0, 1e-12, 1e-4, 0.03, 0.2, 1, 1e6])[:, None]
    z = (low + (high - low) * (x + 1j * y)).ravel()
    np.testing.assert_allclose(found.above(z), truth.above(z), rtol=1e-6)
    z = z[(z.imag > 1e-5 * (high - low)) & (np.abs(z) < 5 * (high - low))].conj()
    np.testing.assert_allclose(found.below(z), truth.below(z), rtol=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_no_point_strays_to_another_root(seed):
    rng = np.random.default_rng(seed)
    ratio = 10 ** rng.uniform(0, 3)
    family, law = exact_pair(rng.normal(0, 0.5), rng.uniform(-0.9, 2) / ratio)
    truth = law.decompressed(ratio)
    ((low, high),) = truth.table.support
    z = low + (high - low) * (rng.uniform(-0.5, 1.5, 2000) + 1j * 10 ** rng.uniform(-6, 0, 2000))
    np.testing.assert_allclose(family.at(ratio).above(z), truth.above(z), rtol=1e-7)


@pytest.mark.parametrize("frames", [3, 40])
def test_frames_solved_in_turn_equal_frames_solved_alone(frames):
    family, law = exact_pair(0.2, 0.01)
    ratios, z = np.geomspace(1, 50, frames), np.linspace(-6, 9, 40) + 0.01j
    for frame, ratio in zip(family.along(ratios), ratios, strict=True):
        np.testing.assert_allclose(frame.table.density, family.at(ratio).table.density, rtol=1e-8)
        np.testing.assert_allclose(frame.above(z), law.decompressed(ratio).above(z), rtol=1e-8)


@dataclass(frozen=True, eq=False)
class Splitting(ContinuedFamily):
    """One bulk of mean 0 and variance 1/4 − Σ strengths/2, from which others break away."""

    strengths: np.ndarray
    places: np.ndarray

    def reciprocal(self, v):
        inverse = 1 / np.subtract.outer(v, self.places)
        return v / 2 + inverse @ self.strengths, 0.5 - inverse**2 @ self.strengths


def test_a_support_that_splits_keeps_its_mass_and_its_cumulants():
    rng, intervals = np.random.default_rng(0), set()
    for _ in range(30):
        strengths, ratio = 10 ** rng.uniform(-3.5, -2, 2), 10 ** rng.uniform(0, 3)
        found = Splitting(-1.0, 1.0, strengths, rng.uniform(-0.7, 0.7, 2)).at(ratio)
        assert found.problems == ()
        deviation = np.sqrt(ratio * (0.25 - strengths.sum() / 2))
        x, weights = found.table.quadrature
        moments = [weights @ (x / deviation) ** k for k in range(3)]
        np.testing.assert_allclose(moments, [1, 0, 1], atol=1e-4)
        z = rng.uniform(x.min(), x.max(), 50) + 1j * deviation
        np.testing.assert_allclose(found.above(z), weights @ (1 / (x[:, None] - z)), rtol=1e-3)
        intervals.add(len(found.table.support))
    assert intervals == {1, 2, 3}


def test_a_law_past_its_largest_size_is_reported_in_the_dataset_and_the_verdict():
    fitted = fd.fit(fd.laws.KestenMcKay(8, size=400).eigenvalues(), "lanczos", steps=2)
    with pytest.warns(fd.TrustWarning):
        flow = fitted.flow(400 * 30, frames=12, points=100)
    assert flow.attrs["trust"] == "bad"
    assert "mass" in flow.attrs["trust_reasons"]
    np.testing.assert_allclose(flow.mass[flow.n < 400 * 6], 1, atol=1e-3)
    assert not abs(flow.mass[-1] - 1) < 0.05
    np.testing.assert_array_equal(flow.converged, np.isfinite(flow.stieltjes))
