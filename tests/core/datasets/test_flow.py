"""Flows and branches: their labels, their mass, and their values against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fd_core as fd
from fd_core.models.anatomy.assembled import Assembled

WISHART = fd.ensembles.wishart(8000, 4000, sample_size=400, seed=0)


@pytest.fixture(params=["out of rank", "far outliers", "kernel", "vast"])
def flow(request, gram, digits):
    if request.param == "far outliers":
        return fd.fit(gram(np.r_[4e5, 1e4, np.ones(900)], 200, 200)[0]).flow(4000, 30)
    if request.param == "kernel":
        return fd.fit(digits[0][0]).flow(frames=30)
    return fd.fit(WISHART).flow(10**12 if request.param == "vast" else 8000, 30)


def test_every_frame_has_unit_mass_and_the_samples_mean(flow):
    assert_allclose(flow.density.integrate("x") + flow.atom_mass.sum("atom"), 1, atol=0.01)
    assert flow.density.min() >= 0
    assert np.isfinite(flow.stieltjes).all()
    mean = (flow.density * flow.x).integrate("x") + (flow.atom_mass * flow.atom_location).sum(
        "atom"
    )
    assert_allclose(mean, flow.sample_eigenvalues.mean(), rtol=0.02)


def test_a_flow_is_labelled_and_follows_the_law():
    flow = fd.fit(WISHART).flow(8000, frames=12, points=500)
    assert flow.density.dims == ("t", "x")
    assert flow.n.values[[0, -1]].tolist() == [400, 8000]
    assert_allclose(flow.t, np.log(flow.n / 400))
    assert (flow.method, flow.chosen, flow.trust) == ("auto", "meixner", "good")
    frame = flow.sel(n=2000, method="nearest")
    truth = fd.laws.MarchenkoPastur(int(frame.n) / 4000).density(flow.x.values)
    assert np.abs(frame.density - truth).integrate("x") < 0.02
    assert_allclose(frame.stieltjes.imag / np.pi, frame.density, atol=0.05)
    inside = (frame.density_low <= truth) & (truth <= frame.density_high)
    assert inside.where(truth > 0.05).mean() > 0.8
    assert (frame.density_high - frame.density_low).integrate("x") < 0.15


def test_eigenvalues_are_ranked_from_the_top_within_a_band():
    flow = fd.fit(WISHART).flow(3000, frames=4, points=50)
    assert flow["rank"].values[[0, 1, -1]].tolist() == [1, 2, 3000]
    assert flow.sizes["rank"] == 150
    for name in ("ranked", "ranked_low", "ranked_high"):
        assert (flow[name].isnull() == (flow["rank"] > flow.n)).all()
    frame = flow.isel(t=2).dropna("rank")
    size = int(frame.n)
    truth = fd.laws.MarchenkoPastur(size / 4000).eigenvalues(size)[size - frame["rank"].values]
    assert_allclose(frame.ranked, truth, rtol=0.02)
    assert np.mean((frame.ranked_low <= truth) & (truth <= frame.ranked_high)) > 0.8
    assert (frame.ranked_high < 1.1 * frame.ranked_low).all()


def test_outliers_keep_their_ranks_at_a_vast_size(gram):
    flow = fd.fit(gram(np.r_[4e5, 1e4, np.ones(900)], 200, 200)[0]).flow(10**18, 3, 50)
    assert_allclose(flow.ranked.sel(rank=[2, 1]), flow.atom_location[:, -2:])
    assert (flow.ranked.diff("rank").fillna(0) <= 0).all()


def test_a_transform_that_cannot_fail_waits_until_it_is_read(monkeypatch):
    model = fd.laws.Wigner().model(100)
    flow = model.flow(400, 3, 50)
    monkeypatch.setattr(Assembled, "needs_a_solver", True)
    eager = model.flow(400, 3, 50)
    assert "computed when first read" in repr(flow.stieltjes)
    assert flow.identical(eager)


def test_branches_and_curves_are_the_laws():
    law = fd.laws.MarchenkoPastur(0.1)
    branches = law.model(400).branches(4000, points=30, frames=10)
    z = (branches.x + 1j * branches.y).transpose("y", "x").values
    for branch in ("principal", "secondary"):
        sheet = branches.stieltjes.sel(branch=branch).isel(t=0)
        assert_allclose(sheet, law.stieltjes(z, branch), rtol=1e-8)
    ends = branches.characteristic.isel(step=-1).values
    assert np.any(ends.imag < 0)
    expected = law.decompressed(10).stieltjes(branches.start.values)
    assert_allclose(law.stieltjes(ends, "secondary") / 10, expected, rtol=1e-8)


def test_a_kernels_second_sheet_is_solved_everywhere(digits):
    assert np.isfinite(fd.fit(digits[0][0]).branches(points=60, frames=5).stieltjes).all()


@pytest.mark.parametrize("arguments", [{"frames": 1}, {"points": 2.5}, {"size": 100}])
def test_a_flows_arguments_are_checked(arguments):
    with pytest.raises(fd.InputError):
        fd.fit(WISHART).flow(**{"size": 800} | arguments)
