"""The figures against size."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fd_core as fd


def figures(spectrum):
    return {
        "logdet": spectrum.logdet(0.1),
        "effective_dimension": spectrum.effective_dimension(0.1),
        "effective_rank": spectrum.effective_rank(2),
        "rank_for": spectrum.rank_for(0.5),
        "largest": spectrum.largest(),
        "smallest": spectrum.smallest(),
        "condition": spectrum.condition(),
    }


def test_growth_follows_the_law_and_ends_at_the_spectrums_figures(tmp_path):
    model = fd.fit(fd.ensembles.wishart(2000, 4000, sample_size=200, seed=0), "meixner")
    growth = model.growth(2000, 0.1, order=2, share=0.5, frames=4)
    truths = [figures(fd.laws.MarchenkoPastur(n / 4000, size=n)) for n in growth.n.values]
    for name, estimate in figures(model.decompress(2000)).items():
        low, value, high = (growth[name + side].values for side in ("_low", "", "_high"))
        assert_allclose([low[-1], value[-1], high[-1]], [estimate.low, estimate, estimate.high])
        truth = np.array([each[name].value for each in truths])
        assert np.all(np.abs(value - truth)[1:] <= (high - low)[1:]), name
        assert np.all((low <= value) & (value <= high) & (high - low < 0.3 * np.abs(value).max()))
    fd.save(growth, tmp_path / "growth.nc")
    xr.testing.assert_identical(fd.load(tmp_path / "growth.nc"), growth)


def test_a_figure_that_is_undefined_is_nan_and_says_why():
    growth = fd.laws.Wigner(2).model(100).growth(900, shift=4, frames=3)
    assert np.isfinite(growth.logdet_low).values.tolist() == [True, True, False]
    assert "not positive definite" in growth.logdet.note
    assert np.isnan(growth.effective_rank_high).all()
    assert "indefinite" in growth.effective_rank.note
    assert_allclose(growth.largest, 2 * np.sqrt(growth.n / 100), rtol=0.05)


@pytest.mark.parametrize("arguments", [{"order": -1}, {"share": 90}, {"shift": np.nan}])
def test_its_arguments_are_checked(arguments):
    with pytest.raises(fd.InputError, match=next(iter(arguments))):
        fd.laws.Wigner(2).model(100).growth(900, **arguments)
