"""The spectrum from product probes, against closed forms and full eigendecompositions."""

import pickle
import re

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator
from scipy.spatial.distance import cdist

import fd_core as fd
from fd_core.spectra.measures.histogram import Histogram

error = fd.metrics.relative_error


def fitted(matrix, rows=100, probes=8, seed=0):
    return fd.fit(fd.submatrix(matrix, rows, seed=seed, probes=probes))


def path(size):
    """A chain's Laplacian with fixed ends, and its eigenvalues."""
    matrix = scipy.sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(size, size))
    return matrix, 2 - 2 * np.cos(np.pi * np.arange(1, size + 1) / (size + 1))


@pytest.fixture(scope="module")
def graph():
    """A ring of 3,000 nodes, a star of 500, a clique of 100 and two of 10, with its eigenvalues."""
    ring = scipy.sparse.eye_array(3000, k=1) + scipy.sparse.eye_array(3000, k=2999)
    star = scipy.sparse.coo_array((np.ones(499), ([0] * 499, range(1, 500))), (500, 500))
    upper = scipy.sparse.block_diag([ring, star, *(np.tri(k, k=-1) for k in (100, 10, 10))])
    cycle = 2 * np.cos(2 * np.pi * np.arange(3000) / 3000)
    truth = np.r_[cycle, np.zeros(498), -(499**0.5), 499**0.5, np.full(117, -1), 99, 9, 9]
    return fitted(scipy.sparse.csr_array(upper + upper.T), probes=True), np.sort(truth)


@pytest.fixture(scope="module")
def wishart():
    matrix = fd.ensembles.wishart(600, 2400, seed=0)
    return fitted(aslinearoperator(matrix)), matrix


def test_a_sparse_graph_is_measured_with_its_atoms_and_extremes(graph):
    model, truth = graph
    spectrum = model.decompress()
    assert error(spectrum, truth) < 0.02
    assert_allclose(spectrum.eigenvalues()[[0, -4, -3, -2, -1]], truth[[0, -4, -3, -2, -1]])
    counts = {round(place, 2): mass * len(truth) for place, mass in spectrum.atoms}
    assert [counts[0], counts[-1]] == pytest.approx([500, 119], rel=0.06)
    assert spectrum.trust.level == "good"
    assert "was measured" in spectrum.trust.reasons[0]


def test_an_atom_at_zero_inside_the_density_is_singular_and_not_negative(graph):
    model, truth = graph
    spectrum = model.decompress()
    assert spectrum.condition().value == np.inf
    share = float(re.search(r"([\d.]+)% of", spectrum.logdet().note)[1])
    assert share == pytest.approx(100 * np.mean(truth < -1e-9), abs=1)


def test_the_flow_runs_from_the_sample_to_the_measurement_without_a_jump(graph):
    model, truth = graph
    flow = model.flow(frames=40, points=200)
    assert_allclose(flow.mass, 1)
    assert flow.converged.all()
    spectra = [model.fit.at(int(size)).measure for size in flow.n]
    quantiles = np.array([each.quantile(np.linspace(0.005, 0.995, 100)) for each in spectra])
    assert error(quantiles[0], model.sample.eigenvalues) < 0.02
    steps = np.abs(np.diff(quantiles, axis=0)).mean(axis=1)
    assert steps.max() < 0.08 * steps.sum()
    assert error(model.decompress(len(truth) - 1), model.decompress().eigenvalues()) < 0.002


def test_between_a_sparse_graphs_two_sizes_the_verdict_is_bad(graph):
    with pytest.warns(fd.TrustWarning, match="interpolated"):
        graph[0].decompress(400)


def test_other_sizes_of_a_free_matrix_follow_its_law(wishart):
    model, _ = wishart
    for size, word in ((300, "interpolated"), (601, "extrapolated"), (1200, "extrapolated")):
        spectrum = model.decompress(size)
        assert error(spectrum, fd.laws.MarchenkoPastur(size / 2400, size=size).eigenvalues()) < 0.1
        assert spectrum.trust.level == "doubtful"
        assert word in spectrum.trust.reasons[0]


def test_branches_hold_the_true_transform(wishart):
    model, matrix = wishart
    branches = model.branches(at=600, x=[0.5, 1, 2], y=[-0.3, 0.3], frames=5)
    z = branches.x.values + 1j * branches.y.values[:, None]
    truth = (1 / (np.linalg.eigvalsh(matrix) - z[..., None])).mean(axis=-1)
    assert_allclose(branches.stieltjes.sel(branch="principal", n=600), truth, rtol=0.06)
    starts, law = branches.start.values, fd.laws.MarchenkoPastur(0.25)
    assert_allclose(branches.characteristic[:, 0], starts)
    assert_allclose(
        branches.characteristic[:, -1], starts + 5 / 6 / law.stieltjes(starts), atol=0.1
    )


def test_intervals_hold_the_truth_and_are_no_wider_than_the_noise():
    matrix, values = path(400)
    truth, held, widths = np.log(values + 0.1).sum(), 0, []
    for seed in range(10):
        estimate = fitted(matrix, 16, 5, seed).decompress().logdet(0.1)
        held += estimate.low <= truth <= estimate.high
        widths.append(estimate.high - estimate.low)
    assert held >= 7
    assert np.mean(widths) < 5 * np.sqrt(2 * 400 * np.log(values + 0.1).var() / 5)


def test_an_unresolved_end_is_inside_its_interval():
    matrix, values = path(5000)
    spectrum = fitted(matrix).decompress()
    for estimate, truth in ((spectrum.smallest(), values[0]), (spectrum.largest(), values[-1])):
        assert estimate.low <= truth <= estimate.high < estimate.low + 1e-3


def test_what_products_cannot_resolve_is_taken_from_the_sample_and_said():
    values = 1 / np.arange(1.0, 4001) ** 2
    spectrum = fitted(scipy.sparse.diags_array(values), probes=4).decompress()
    assert spectrum.trust.level == "doubtful"
    assert "did not resolve" in spectrum.trust.reasons[0]
    estimate = spectrum.logdet(1e-7)
    assert estimate.low <= np.log(values + 1e-7).sum() <= estimate.high
    resolved = spectrum.logdet(1e-3).value - 4000 * np.log(1e-3)
    assert resolved == pytest.approx(np.log1p(values / 1e-3).sum(), rel=0.01)


def test_a_kernel_given_as_an_operator_is_right_on_a_log_scale():
    points = np.random.default_rng(0).random((500, 2))
    matrix = np.exp(-cdist(points, points))
    found = fitted(aslinearoperator(matrix)).decompress().eigenvalues()
    assert np.abs(np.log10(found / np.linalg.eigvalsh(matrix))).mean() < 0.03


@pytest.mark.parametrize("scale", [1e-100, 1e100])
@pytest.mark.parametrize("values", [[0], [1], [-1, 0, 2]], ids=str)
def test_a_few_distinct_eigenvalues_are_exact_at_any_scale(values, scale):
    diagonal = scale * np.repeat(values, 100)
    model = fitted(scipy.sparse.diags_array(diagonal), 30)
    assert_allclose(model.decompress().eigenvalues(), diagonal, rtol=1e-12)
    assert_allclose(model.flow(frames=4, points=16).mass, 1)


def test_too_few_probes_give_no_interval():
    spectrum = fitted(path(400)[0], probes=1).decompress()
    assert (spectrum.trust.level, spectrum.logdet(1).high) == ("doubtful", np.inf)


def test_it_is_the_same_after_saving_or_pickling(wishart, tmp_path):
    model, _ = wishart
    fd.save(model, tmp_path / "model.nc")
    for copy in (fd.load(tmp_path / "model.nc"), pickle.loads(pickle.dumps(model))):
        assert_array_equal(copy.decompress().eigenvalues(), model.decompress().eigenvalues())


def test_the_result_says_when_probes_were_not_used(wishart):
    model, matrix = wishart
    assert '"auto" uses its probes' in str(fd.decompress(model.sample, method="meixner").trust)
    assert "not probed" in str(fitted(matrix - np.eye(600)).decompress().trust)


def test_a_histograms_transform_equals_its_closed_form():
    measure = Histogram.of(np.array([0.0, 2]), np.array([1.0, 4]), np.array([0.5, 0.3]), [[7, 0.2]])
    z = np.array([0.5, 1.5, 3 + 0.1j, -2 + 5j]) + 1e-300j
    logs = np.log(z[:, None] - [0, 1, 2, 4])
    assert_allclose(measure.above(z), logs @ [-0.5, 0.5, -0.15, 0.15] + 0.2 / (7 - z), atol=1e-5)
    assert measure.above(np.array([1e15j])) == pytest.approx(1e-15j, abs=1e-25)
    assert_array_equal(measure.density(np.array([-1, 0.5, 1.5, 3, 5])), [0, 0.5, 0, 0.15, 0])
    assert_array_equal(measure.table.support, [[0, 1], [2, 4]])
