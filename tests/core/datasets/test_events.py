"""Where a flow's bulks and atoms change, against closed forms."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fd_core as fd
from fd_core.datasets.events import events
from fd_core.spectra.measures.compound_poisson import CompoundPoisson


@pytest.mark.parametrize(
    ("law", "size", "expected"),
    [
        (fd.laws.MarchenkoPastur(0.1), 10**5, [(10_000, 0)]),
        (fd.laws.MarchenkoPastur(0.1), 9000, []),
        (fd.laws.Wachter(5, 5.5), 10_000, [(5000, 0), (5500, 1)]),
        (fd.laws.KestenMcKay(6), 6000, [(3000, -6), (3000, 6)]),
    ],
)
def test_atoms_appear_where_the_law_says(law, size, expected, tmp_path):
    flow = law.model(1000).flow(size, frames=4, points=50)
    assert flow.event_kind.values.tolist() == ["atom appears"] * len(expected)
    found = np.column_stack([flow.event_n, flow.event_x])
    assert_allclose(found, np.reshape(expected, (-1, 2)), rtol=2e-3, atol=1e-9)
    for name in ("flow.nc", "flow.zarr"):
        fd.save(flow, tmp_path / name)
        xr.testing.assert_identical(fd.load(tmp_path / name), flow)


@pytest.mark.parametrize("backwards", [False, True])
def test_two_kinds_of_feature_part_where_the_law_says(backwards):
    """The gap opens where the least of Σ rτ²/(u − τ)² between the two jumps falls to 1."""
    counts, variances = np.array([3000, 1000]), np.array([1.0, 3.0])
    roots = np.cbrt(counts * variances**2)
    parting = roots.sum() ** 3 / np.ptp(variances) ** 2
    u = roots[::-1] @ variances / roots.sum()
    gap = u * (parting + np.sum(counts * variances / (u - variances)))

    def at(size):
        size = 10**8 / size if backwards else size
        return CompoundPoisson(0.0, counts * variances, size * variances)

    sizes = [1000, 10_000, 100_000]
    found = events(sizes, list(map(at, sizes)), at)
    if backwards:
        expected = [("merge", 10**8 / parting, gap), ("atom vanishes", 10**8 / 4000, 0)]
    else:
        expected = [("atom appears", 4000, 0), ("split", parting, gap)]
    assert [each.kind for each in found] == [each[0] for each in expected]
    assert_allclose([each[1:] for each in found], [each[1:] for each in expected], rtol=3e-3)


@pytest.mark.parametrize(
    ("variance", "rate"),
    [(3.0, lambda size: 5 / size), (100.0, lambda size: size / 1e5)],
    ids=["five features leave the bulk", "a far speck grows into a bulk"],
)
def test_specks_are_no_events(variance, rate):
    def at(size):
        jumps = size * np.array([1, variance])
        return CompoundPoisson(0.0, np.array([1e4 / size, rate(size)]) * jumps, jumps)

    sizes = [300, 1000, 6000]
    assert len(at(6000).table.support) == 2
    assert events(sizes, list(map(at, sizes)), at) == []


def test_outliers_are_no_events(gram):
    flow = fd.fit(gram(np.r_[4e3, 400, np.ones(900)], 200, 200)[0]).flow(600, 10, 50)
    assert (flow.sizes["atom"], flow.sizes["event"]) == (2, 0)


def test_frames_that_only_interpolate_have_no_events():
    graph = fd.sources.normalised_laplacian(fd.ensembles.erdos_renyi(400, 0.01, seed=0))
    flow = fd.fit(fd.submatrix(graph, 100, seed=0, probes=4)).flow(frames=3, points=50)
    assert flow.sizes["event"] == 0
