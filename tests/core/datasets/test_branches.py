"""Both sheets on a grid, which are interpolated where that is safe, against point by point."""

import numpy as np
import pytest

import fd_core as fd
from fd_core.spectra.measures.sums import of_atoms

POINTS = np.random.default_rng(0).random((200, 3))
MODELS = {
    "closed form": lambda: fd.laws.MarchenkoPastur(0.3).model(200),
    "branch points below the axis": lambda: fd.laws.CompoundPoisson(2, [1, 4], [0.8, 0.2]).model(
        200
    ),
    "kernel": lambda: fd.fit(fd.sources.kernel(POINTS, "matern32", 0.3).function(POINTS, POINTS)),
}


@pytest.mark.parametrize("rows", [400, 401])
@pytest.mark.parametrize("name", MODELS)
def test_a_fine_grid_has_the_values_of_its_single_rows(name, rows):
    model = MODELS[name]()
    x, y = np.linspace(-1.01, 14, 90), np.arange(1 - rows, rows, 2) / 128
    whole = model.branches(400, x=x, y=y).stieltjes
    for first in range(0, 12, 5):  # Too few rows to interpolate.
        few = model.branches(400, x=x, y=y[first::12]).stieltjes
        np.testing.assert_allclose(whole[:, :, first::12], few, rtol=1e-7)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_atoms_have_their_transform_at_any_scale(scale):
    atoms, z = np.array([[0, 0.25], [2 * scale, 0.75]]), np.array([1 + 1j, 3 - 2j, 5]) * scale
    for points in (z, z[:2]):
        expected = 0.25 / -points + 0.75 / (2 * scale - points)
        np.testing.assert_allclose(of_atoms(atoms, points), expected, rtol=1e-14)
