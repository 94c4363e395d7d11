"""The pieces of "levy" and "inverse", each against something it does not share code with."""

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose

import fd_core as fd
from fd_core.models.anatomy.evidence import Evidence
from fd_core.models.flexible.entropy import entropy_path
from fd_core.models.flexible.jumps import LevyFamily
from fd_core.spectra.measures.compound_poisson import CompoundPoisson
from fd_core.spectra.measures.compressed import Compressed
from fd_core.storage.format1.learning_curve import LearningCurve

POINTS = np.array([0.3 + 0.2j, 1.5 + 0.01j, 4 + 1j, -2 + 0.5j])


@pytest.mark.parametrize("ratio", [0.3, 4.0])
def test_one_jump_is_the_marchenko_pastur_law_on_both_sheets(ratio):
    ours = fd.Spectrum(CompoundPoisson(0.0, np.array([1.0]), np.array([ratio])))
    law, z = fd.laws.MarchenkoPastur(ratio), np.r_[POINTS, POINTS.conj()]
    assert_allclose(ours.stieltjes(z, "secondary"), law.stieltjes(z, "secondary"), rtol=1e-9)
    assert_allclose(
        ours.cdf(np.linspace(0.01, 9, 40)), law.cdf(np.linspace(0.01, 9, 40)), atol=1e-5
    )
    assert_allclose(ours.atoms, law.atoms)


def test_merging_jumps_keeps_the_rank_and_the_transform():
    jumps = np.geomspace(0.5, 40, 200)
    fine = LevyFamily(0.0, 0.002 * jumps**0.5, jumps)
    merged = fine.toward(3.0)
    assert len(merged.jumps) < 100
    assert np.sum(merged.weights / merged.jumps) == pytest.approx(np.sum(fine.weights / jumps))
    z = 20 * POINTS + 5j
    assert_allclose(merged.at(3.0).above(z), fine.at(3.0).above(z), rtol=1e-4)


@pytest.mark.parametrize("atoms", [np.empty((0, 2)), np.array([[-1.0, 0.8]])])
def test_a_compression_is_the_spectrum_of_a_rotated_matrixs_corner(atoms):
    nodes, heights = np.array([0.0, 1, 2, 4, 5, 7]), np.array([0, 0.4, 0, 0, 0.4, 0])
    fine = np.unique(np.r_[nodes, np.linspace(0, 7, 57)])
    heights = np.interp(fine, nodes, heights) * (1 - atoms[:, 1].sum())
    large, small = (fd.Spectrum(Compressed(fine, heights, atoms, each)) for each in (1.0, 3.0))
    values = large.quantile((np.arange(1500) + 0.5) / 1500)
    corner = np.linalg.eigvalsh(fd.ensembles.rotated(values, sample_size=500, seed=0))
    assert fd.metrics.relative_error(small, corner) < 0.01
    assert_allclose(
        small.stieltjes(POINTS + 0.3j), fd.empirical.stieltjes(corner, POINTS + 0.3j), atol=0.02
    )


def test_maximum_entropy_finds_the_minimum():
    rng = np.random.default_rng(0)
    design, prior = 5 * rng.standard_normal((4, 12)), rng.dirichlet(np.ones(12))

    def cost(logits):
        p = scipy.special.softmax(logits)
        return np.sum((design @ p) ** 2) / 2 + 3 * p @ np.log(p / prior)

    slow = scipy.special.softmax(scipy.optimize.minimize(cost, np.log(prior), tol=1e-10).x)
    assert_allclose(entropy_path(design, prior, [3.0])[0], slow, atol=1e-5)


def test_the_noise_formula_matches_simulation():
    law, scores = fd.laws.MarchenkoPastur(0.2), []
    for seed in range(60):
        spectra = np.linalg.eigvalsh(fd.ensembles.wishart(300, 1500, seed=seed))[None]
        evidence = Evidence.of(spectra, is_complex=False)
        scores.append(np.sum(evidence.residuals(law.stieltjes(evidence.points)) ** 2))
    assert np.mean(scores) / evidence.freedom == pytest.approx(1, abs=0.15)


def test_pivots_extrapolate_a_kernel_whose_determinant_is_known():
    """The kernel exp(−|x − y|) is Markov, so its determinant is a product over the gaps."""
    x = np.random.default_rng(0).uniform(size=20_000)
    curve = LearningCurve.of(np.exp(-np.abs(np.subtract.outer(x[:500], x[:500]))))
    truth = np.sum(np.log(-np.expm1(-2 * np.diff(np.sort(x))))) / len(x)
    assert curve.decay == pytest.approx(1, abs=0.1)
    assert curve.mean_log(len(x)) == pytest.approx(truth, rel=0.03)
