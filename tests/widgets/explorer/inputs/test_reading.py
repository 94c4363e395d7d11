"""What data is taken to be, and the sample that each reading gives."""

import numpy as np
import pandas as pd
import pytest
import scipy

import fd_core as fd
from fd_core.sampling.defaults import usual_sample
from fd_widgets.explorer.inputs.material import Material
from fd_widgets.explorer.inputs.origin import Origin
from fd_widgets.explorer.inputs.reading import Reading

RNG = np.random.default_rng(0)
FEATURES, POINTS = RNG.normal(size=(90, 20)), RNG.random((90, 3))
EDGES = np.argwhere(np.triu(RNG.random((60, 60)) < 0.3, 1))
GRAM = FEATURES @ FEATURES.T


def guessed(data, size=None):
    origin = Origin() if hasattr(data, "shape") else Origin().of_file(str(data))
    return Reading.guessed(Material.of(data, origin, size))


@pytest.mark.parametrize(
    ("data", "size", "kind"),
    [
        (POINTS[:, 0], None, "eigenvalues"),
        (pd.DataFrame(POINTS[:, :1]), None, "eigenvalues"),
        (GRAM, None, "sample"),
        (np.stack([GRAM] * 20), None, "sample"),
        (scipy.sparse.eye_array(5000), None, "matrix"),
        (np.broadcast_to(1.0, (2000, 2000)), None, "matrix"),
        (np.broadcast_to(1.0, (2000, 2000)), 9000, "sample"),
        (FEATURES, None, "features"),
        (pd.DataFrame(FEATURES), None, "features"),
        (RNG.random((70, 70)), None, "features"),
        (POINTS, None, "points"),
        (RNG.random((40, 8, 8)), None, "points"),
        (EDGES, None, "edges"),
        (pd.DataFrame(EDGES).map("node {}".format), None, "edges"),
    ],
)
def test_an_array_is_taken_for_what_it_most_likely_is(data, size, kind):
    assert guessed(data, size).kind == kind


@pytest.mark.parametrize(
    ("table", "kind", "shape"),
    [
        (pd.DataFrame(GRAM), "sample", (90, 90)),
        (pd.DataFrame(FEATURES), "features", (90, 20)),
        (pd.DataFrame(POINTS, columns=list("xyz")), "points", (90, 3)),
        (pd.DataFrame({"eigenvalue": POINTS[:, 0]}), "eigenvalues", (90,)),
    ],
)
def test_a_table_is_read_without_its_labels(tmp_path, table, kind, shape):
    table.to_csv(tmp_path / "a.csv")
    reading = guessed(tmp_path / "a.csv")
    assert (reading.kind, reading.material.look.shape) == (kind, shape)


def test_edges_between_named_nodes_are_found_in_a_file(tmp_path):
    (tmp_path / "a.txt").write_text("\n".join(f"n{a} n{b}" for a, b in EDGES))
    assert guessed(tmp_path / "a.txt").read()[0].size == 60


def test_a_file_of_several_arrays_opens_on_the_largest_or_the_one_named(tmp_path):
    np.savez(tmp_path / "a.npz", labels=np.arange(90), features=FEATURES, points=POINTS)
    assert guessed(tmp_path / "a.npz").material.name == "features"

    named = guessed(f"{tmp_path / 'a.npz'}:points")
    assert (named.kind, len(named.material.names)) == ("points", 3)
    assert named.material.choosing("labels").expression == repr(f"{tmp_path / 'a.npz'}:labels")


@pytest.mark.parametrize(
    ("data", "settings", "matrix"),
    [
        (GRAM, {"kind": "matrix"}, GRAM),
        (FEATURES, {"kind": "features"}, GRAM),
        (
            POINTS,
            {"kind": "points", "kernel": "matern12", "length": 0.5},
            np.exp(-2 * scipy.spatial.distance.cdist(POINTS, POINTS)),
        ),
        (
            EDGES,
            {"kind": "edges", "graph": "adjacency"},
            np.bincount(np.r_[EDGES @ [60, 1], EDGES @ [1, 60]], minlength=3600).reshape(60, 60),
        ),
    ],
)
def test_a_reading_and_its_code_draw_from_the_matrix_it_stands_for(data, settings, matrix):
    material = guessed(data).material
    sample, code = Reading(material, **settings, sample_size=30, seed=3, probes=False).read()

    expected = fd.submatrix(matrix, 30, seed=3).matrices[0]
    np.testing.assert_allclose(sample.matrices[0], expected, atol=1e-12)
    np.testing.assert_array_equal(eval(code, {"fd": fd, "data": data}).spectra, sample.spectra)


@pytest.mark.parametrize(
    ("data", "kind", "message"),
    [(GRAM, "eigenvalues", "one list, but this is 90 × 90"), (FEATURES, "sample", "is square")],
)
def test_a_reading_that_cannot_be_says_why(data, kind, message):
    with pytest.raises(fd.InputError, match=message):
        guessed(data).with_kind(kind).read()


def test_a_source_is_sampled_and_probed_as_one_call_to_the_core_does():
    source = fd.sources.kernel(np.random.default_rng(0).random((1300, 2)), "matern12")
    ours, usual = Reading.guessed(Material.of(source, Origin())).read()[0], usual_sample(source)
    np.testing.assert_array_equal(ours.spectra, usual.spectra)
    assert (ours.sample_size, ours.probes is not None) == (1000, True)
