import numpy as np
import pytest
from numpy.testing import assert_allclose

import fd_core as fd
from fd_core.spectra.measures.nearest_free import NearlyFree
from fd_core.spectra.measures.polygon import Polygon


def test_the_transform_keeps_its_digits_over_many_decades():
    walls = np.geomspace(1e-12, 1e3, 600)
    polygon = Polygon(walls, np.full(599, 1 / 599), np.empty((0, 2)))
    z = np.r_[np.geomspace(1e-11, 1e6, 30) * (1 + 0.5j), -1e-15, walls[100:500:100]] + 0j
    # The density is 1/(x log(1e15)).
    exact = (np.log(1e3 - z.conj()) - np.log(1e-12 - z.conj())).conj() - np.log(1e15)
    exact = np.where(z.imag == 0, exact.real + 1j * np.pi * (z.real > 0), exact) / (
        z * np.log(1e15)
    )
    assert_allclose(polygon.above(z), exact, rtol=2e-3)


@pytest.mark.parametrize("ratio", [0.1, 0.6])
def test_the_nearest_free_law_of_a_free_law_is_itself(ratio):
    law = fd.laws.MarchenkoPastur(ratio)
    levels = np.sin(np.linspace(0, np.pi / 2, 120)) ** 2
    tabulated = NearlyFree(law.quantile(levels), np.diff(levels), np.empty((0, 2)))
    z = np.linspace(0.7, 1.4, 8) - 0.05j
    assert_allclose(tabulated.secondary(z), law.stieltjes(z, "secondary"), rtol=0.1)
