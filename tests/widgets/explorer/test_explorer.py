"""The explorer from Python. What it draws is tested in tests/browser."""

import ipywidgets
import numpy as np
import pytest
import traitlets

import fd_core as fd
import fd_widgets
from fd_core.models.registry import METHODS, options_of
from fd_widgets.explorer.controls.options import OptionControls
from fd_widgets.explorer.examples import EXAMPLES, example


def test_model_spectrum_and_size_agree_when_an_observer_is_called(explorer):
    seen = []
    explorer.observe(
        lambda change: seen.append((change.name, explorer.size, explorer.spectrum.size)),
        ["model", "spectrum", "size"],
    )
    explorer.size = 1500

    assert seen == [("size", 1500, 1500), ("spectrum", 1500, 1500)]
    assert explorer.player.size == 1500
    assert fd.metrics.relative_error(explorer.spectrum, fd.laws.MarchenkoPastur(0.75)) < 0.05


def test_setting_a_model_keeps_the_size_and_a_truth_of_the_same_sample(explorer, submatrix):
    explorer.truth = law = fd.laws.MarchenkoPastur(0.5)
    explorer.model = model = fd.fit(submatrix, method="levy")
    assert (explorer.model, explorer.size, explorer.truth) == (model, 1000, law)
    assert explorer.spectrum.method == "levy"

    explorer.model = fd.fit(2 * submatrix, method="meixner")
    assert (explorer.size, explorer.truth) == (1000, None)


def test_setting_a_spectrum_sets_its_model_and_size(explorer, eigenvalues):
    model = fd.fit(eigenvalues, method="meixner")
    explorer.spectrum = spectrum = model.decompress(700)
    assert (explorer.spectrum, explorer.model, explorer.size) == (spectrum, model, 700)


def test_the_size_can_be_linked_to_another_widget(explorer, closing):
    field = closing(ipywidgets.IntText(400))
    traitlets.link((field, "value"), (explorer, "size"))
    assert explorer.spectrum.size == 400
    explorer.size = 600
    assert field.value == 600


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("size", 50, ValueError),
        ("size", "many", TypeError),
        ("model", np.eye(20), TypeError),
        ("spectrum", None, TypeError),
        ("truth", [np.nan], ValueError),
        ("sise", 2000, AttributeError),
    ],
)
def test_a_bad_setting_raises_and_changes_nothing(explorer, name, value, error):
    before = explorer.model, explorer.spectrum, explorer.size, explorer.code
    with pytest.raises(error):
        setattr(explorer, name, value)
    assert (explorer.model, explorer.spectrum, explorer.size, explorer.code) == before


def test_closing_a_part_and_then_the_whole_leaves_nothing_open(submatrix):
    open_models = ipywidgets.widgets.widget._instances
    before = set(open_models)
    explorer = fd_widgets.explore(submatrix, 400, method="meixner")
    assert explorer.fit is not explorer.all_sizes
    explorer.branches.close()
    assert explorer.player.comm is not None, "a part closed the player that it had borrowed"
    explorer.close()
    assert set(open_models) == before


def test_a_misspelt_keyword_is_refused(eigenvalues):
    with pytest.raises(ValueError, match="'truht' is not an option"):
        fd_widgets.explore(eigenvalues, 1000, truht=eigenvalues)


def test_a_law_is_decompressed_exactly(closing):
    explorer = closing(fd_widgets.explore(fd.laws.Wigner(2.0, size=100), 900))
    assert explorer.spectrum.support == [pytest.approx((-6, 6))]


def test_a_saved_model_is_opened_as_it_was_fitted(closing, eigenvalues, tmp_path):
    fd.save(fd.fit(eigenvalues, method="meixner", outliers=False), tmp_path / "model.nc")
    explorer = closing(fd_widgets.explore(tmp_path / "model.nc", 800))
    assert (explorer.model.method, explorer.model.options["outliers"]) == ("meixner", False)


def test_a_missing_size_comes_from_the_sample_or_is_declared_arbitrary(closing, eigenvalues):
    known = closing(fd_widgets.explore(fd.Sample(eigenvalues, size=700), method="meixner"))
    assert (known.size, known._status.message.value) == (700, "")
    unknown = closing(fd_widgets.explore(eigenvalues, method="meixner"))
    assert "arbitrary" in unknown._status.message.value
    unknown.size = 900
    assert unknown._status.message.value == ""


def test_a_bad_verdict_is_shown_and_not_raised(closing):
    subject = example("Diagonal matrix, where the theory fails")
    explorer = closing(fd_widgets.explore(subject.model, subject.size))
    assert 'data-level="bad"' in explorer._status.mark.value


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_examples_code_rebuilds_its_data(name):
    subject, namespace = example(name), {"np": np, "fd": fd}
    exec("\n".join(subject.origin.setup), namespace)
    rebuilt = fd.fit(namespace["data"], method="meixner").sample
    np.testing.assert_array_equal(rebuilt.eigenvalues, subject.model.sample.eigenvalues)


def test_the_code_reproduces_the_view_under_the_users_own_names(closing, submatrix):
    variables = {"fd_widgets": fd_widgets, "corner": submatrix, "fd": fd}
    call = "fd_widgets.explore(corner, 1000, truth=fd.laws.MarchenkoPastur(1 / 3))"
    first = closing(eval(call, variables))
    first.model = fd.fit(submatrix, method="meixner", outliers=False)
    first.size = 1200
    first.density.log_x = first.density.log_y = True
    first.density.limits = (0.1, 4.0, 0.01, 2.0)
    first.player.size, first.tab = 600, "By rank"
    first.branches.part, first.branches.start, first.readout.shift = "phase", 1 + 0.2j, 0.5

    namespace = {"corner": submatrix}
    exec(first.code, namespace)
    second = closing(namespace["explorer"])

    np.testing.assert_array_equal(second.spectrum.eigenvalues(), first.spectrum.eigenvalues())
    assert second.model.options == first.model.options
    assert second.density.limits == pytest.approx((0.1, 4.0, 0.01, 2.0))
    assert (second.density.log_x, second.density.log_y) == (True, True)
    assert second.player.size == first.player.size < 1200
    assert (second.branches.part, second.branches.start) == ("phase", 1 + 0.2j)
    assert (second.readout.shift, second.truth.ratio) == (0.5, 1 / 3)
    assert second._shown().distance == first._shown().distance
    assert second.tab == "By rank"


def test_an_awkward_file_name_stays_a_name_in_the_code(closing, eigenvalues, tmp_path):
    path = tmp_path / 'it\'s "a" \\n 行列.npy'
    np.save(path, eigenvalues)
    namespace = {}
    exec(closing(fd_widgets.explore(path, 500, method="meixner")).code, namespace)
    np.testing.assert_array_equal(
        closing(namespace["explorer"]).model.sample.spectra, [eigenvalues]
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_methods_controls_are_its_options_and_start_at_the_defaults(closing, method):
    controls = closing(OptionControls(lambda: None))
    controls.show(method, {})
    declared = options_of(method)
    labelled = [getattr(each, "children", [each])[0] for each in controls.children]
    assert [each.tooltip.split(":")[0] for each in labelled] == [each.name for each in declared]
    assert not [each for each in labelled if "_" in each.description.partition(">")[2]]
    values = controls.values()
    assert [each.checked(values[each.name]) for each in declared] == [
        each.default for each in declared
    ]


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda values: 1e-30 * values, id="tiny"),
        pytest.param(lambda values: 1e30 * values, id="huge"),
        pytest.param(lambda values: values + 1e6, id="far from zero"),
        pytest.param(lambda values: -values, id="negative"),
        pytest.param(lambda values: np.r_[np.zeros(60), values], id="atom"),
        pytest.param(lambda values: np.r_[values, 1e4], id="outlier"),
        pytest.param(np.ones_like, id="identity"),
        pytest.param(np.zeros_like, id="zero"),
    ],
)
def test_awkward_spectra_get_finite_axes_of_every_kind(closing, eigenvalues, change):
    explorer = closing(fd_widgets.explore(change(eigenvalues), 400, method="meixner"))
    for log in (False, True):
        explorer.density.log_x = explorer.density.log_y = log
        for chart in (
            explorer.density.chart,
            explorer.ranks.chart,
            explorer.all_sizes._chart,
            explorer.fit._hilbert,
        ):
            left, right, bottom, top = chart._feed.home
            assert -np.inf < left < right < np.inf
            assert -np.inf < bottom < top < np.inf


def test_the_target_may_be_the_samples_own_size(closing, eigenvalues):
    explorer = closing(fd_widgets.explore(eigenvalues, 200, method="meixner"))
    assert explorer.player.sizes == [200]


@pytest.mark.parametrize("data", [np.full((30, 30), np.nan), np.ones((3, 2)), "no such file.npy"])
def test_data_that_cannot_be_read_is_a_sentence_until_a_figure_is_asked_for(closing, data):
    explorer = closing(fd_widgets.explore(data))
    assert 'role="alert"' in explorer._status.message.value
    assert "Error" not in explorer._repr_mimebundle_()["text/html"]
    with pytest.raises(fd.InputError, match="nothing to show"):
        explorer.spectrum.logdet()


def test_a_matrix_taken_for_the_whole_is_a_sample_of_a_larger_size(closing, tmp_path):
    values = fd.laws.MarchenkoPastur(0.1).eigenvalues(1501)
    np.save(tmp_path / "a.npy", np.diag(values))
    explorer = closing(fd_widgets.explore(tmp_path / "a.npy", method="meixner"))
    assert explorer.model.sample_size < explorer.size == 1501
    explorer.size = 3000
    assert explorer.model.sample.eigenvalues == pytest.approx(values)
