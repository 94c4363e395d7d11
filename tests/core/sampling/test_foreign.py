"""Other libraries' tensors, frames, graphs and kernels give the same sample as plain arrays."""

from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.gaussian_process.kernels import Matern

import fd_core as fd
from fd_core.sampling.convert import as_sample

POINTS = np.random.default_rng(0).integers(-3, 4, size=(70, 5)).astype(float)
MATRIX = POINTS @ POINTS.T  # Small whole numbers, which every format holds exactly.


def corner(source, **options):
    return fd.submatrix(source, 30, seed=0, block_rows=8, **options).matrices[0]


TENSORS = {
    "bfloat16": lambda t: t.bfloat16(),
    "with gradients": lambda t: t.half().requires_grad_(),
    "lazily conjugated": lambda t: t.cdouble().conj(),
    "coo": lambda t: t.to_sparse(),
    "coo in bfloat16": lambda t: t.bfloat16().to_sparse(),
    "csr": lambda t: t.to_sparse_csr(),
}


@pytest.mark.filterwarnings("ignore:Sparse CSR tensor support is in beta")
@pytest.mark.parametrize("kind", TENSORS)
def test_any_tensor_serves_as_a_source_a_sample_or_points(kind, torch):
    matrix, points = (TENSORS[kind](torch.tensor(each)) for each in (MATRIX, POINTS))
    assert_array_equal(corner(matrix, probes=2), corner(MATRIX))
    assert_array_equal(as_sample(matrix).matrices[0], MATRIX)
    assert_array_equal(corner(fd.sources.gram(points)), corner(MATRIX))


def test_a_vast_sparse_tensor_is_not_made_dense(torch):
    vast = torch.sparse_coo_tensor([[5], [5]], [1.0], (10**9, 10**9), check_invariants=True)
    assert fd.submatrix(vast, 16, seed=0).size == 10**9


@pytest.mark.filterwarnings("ignore:Sparse invariant checks")  # From within GPyTorch.
def test_a_gpytorch_kernel_is_computed_in_double_precision(gpytorch, torch):
    kernel = gpytorch.kernels.MaternKernel(nu=2.5)
    expected = corner(Matern(np.log(2), nu=2.5)(POINTS / 4))
    for points in (POINTS / 4, torch.tensor(POINTS / 4).float()):
        assert_allclose(corner(fd.sources.kernel(points, kernel), probes=2), expected, atol=1e-12)
    assert kernel.raw_lengthscale.dtype == torch.float32
    lazy = kernel(torch.tensor(POINTS / 4).float()).add_jitter(0.5)
    assert_allclose(corner(lazy), expected + 0.5 * np.eye(30), atol=1e-5)


def test_polars_frames():
    assert_array_equal(corner(pl.DataFrame(MATRIX)), corner(MATRIX))
    assert_array_equal(corner(fd.sources.gram(pl.DataFrame(POINTS))), corner(MATRIX))
    assert_array_equal(as_sample(pl.DataFrame({"x": np.arange(20.0)})).eigenvalues, np.arange(20))
    with pytest.raises(fd.InputError, match="the text 'a'"):
        corner(fd.sources.gram(pl.DataFrame(POINTS).with_columns(name=pl.lit("a"))))


def test_a_networkx_graph_stands_for_its_adjacency_matrix():
    graph = nx.gnp_random_graph(70, 0.3, seed=0)
    assert_array_equal(corner(graph), corner(nx.to_numpy_array(graph)))
    assert_array_equal(as_sample(graph).matrices[0], nx.to_numpy_array(graph))


def test_running_out_of_memory_is_explained():
    def greedy(rows, columns):
        raise MemoryError

    with pytest.raises(fd.InputError, match=r"ran out of memory.*block_rows"):
        fd.submatrix(greedy, 16, 100)


def test_the_manuals_hessian_recipe_finds_the_true_spectrum(torch):
    page = (Path(__file__).parents[3] / "docs/tasks.md").read_text(encoding="utf-8")
    names = {"fd": fd}
    exec(page.split("## Measure a Hessian")[1].split("```")[1].removeprefix("py"), names)
    network, spectrum = names["network"], names["curvature"]

    def loss(flat):
        parts = flat.split([each.numel() for each in network.parameters()])
        named = zip(network.named_parameters(), parts, strict=True)
        weights = {name: part.view_as(each) for (name, each), part in named}
        outputs = torch.func.functional_call(network, weights, names["inputs"])
        return torch.nn.functional.cross_entropy(outputs, names["labels"])

    flat = torch.nn.utils.parameters_to_vector(network.parameters()).detach()
    truth = np.linalg.eigvalsh(torch.autograd.functional.hessian(loss, flat))
    # The softmax leaves 7% of them exactly zero, and the verdict says that their sign is unknown.
    assert "tell their signs" in str(spectrum.trust)
    assert np.mean(truth < -1e-3) > 0.4
    assert spectrum.cdf(-1e-3) == pytest.approx(np.mean(truth < -1e-3), abs=0.03)
    assert fd.metrics.relative_error(spectrum, truth) < 0.02
    assert_allclose(spectrum.eigenvalues()[[0, -1]], truth[[0, -1]])
