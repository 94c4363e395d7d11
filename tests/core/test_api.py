"""The entry points, and the Model that they give."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fd_core as fd

MATRIX = fd.ensembles.wishart(60, 600, seed=0)


@pytest.fixture(scope="module")
def model():
    return fd.fit(MATRIX, "meixner")


def test_a_saved_model_stands_for_its_sample_in_a_list_and_in_a_backtest(model, tmp_path):
    path = tmp_path / "model.nc"
    fd.save(model, path)
    pooled = fd.fit([2 * MATRIX, path], "meixner").sample
    assert_array_equal(pooled.matrices, [2 * MATRIX, MATRIX])
    assert fd.backtest(path, method="meixner", draws=1).identical(fd.backtest(model, draws=1))


def test_a_model_cannot_be_changed_and_survives_pickling(model):
    with pytest.raises(AttributeError):
        model.method = "levy"
    with pytest.raises(TypeError):
        model.options["outliers"] = False
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.decompress(90).eigenvalues(), model.decompress(90).eigenvalues())


def test_an_error_calls_a_spectrum_by_its_public_name(model):
    with pytest.raises(TypeError, match="not a Spectrum"):
        fd.empirical.hilbert(model.decompress(90), np.zeros(1))
