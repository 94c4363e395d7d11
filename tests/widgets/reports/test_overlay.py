"""`plot`, on the user's own axes."""

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import fd_core as fd
import fd_widgets

LAW = fd.laws.MarchenkoPastur(0.4, size=800)


@pytest.fixture(scope="module")
def spectrum():
    return fd.decompress(fd.laws.MarchenkoPastur(0.1).eigenvalues(200), 800, method="meixner")


def test_it_draws_in_the_axes_own_style_and_leaves_the_global_one(spectrum):
    with matplotlib.rc_context({"axes.prop_cycle": matplotlib.cycler(color="rg")}):
        before, axes = dict(matplotlib.rcParams), Figure().subplots()
        assert fd_widgets.plot(spectrum, axes, label="ours") is axes
        fd_widgets.plot(LAW, axes, label="law", linestyle=":")
        assert dict(matplotlib.rcParams) == before

    assert [(line.get_label(), line.get_color()) for line in axes.lines] == [
        ("ours", "r"),
        ("law", "g"),
    ]
    x, y = axes.lines[0].get_data()
    assert np.trapezoid(np.abs(y - LAW.density(x)), x) < 0.02
    (band,) = axes.patches
    assert axes.get_ylim()[0] == 0 < band.get_xy()[:, 1].max() < axes.get_ylim()[1]


def test_ranks_are_on_log_axes_that_leave_out_the_zeros():
    values = np.r_[np.arange(1.0, 51) ** -2, np.zeros(950)]
    axes = fd_widgets.plot(values, Figure().subplots(), kind="rank")

    ranks, drawn = axes.lines[0].get_data()
    np.testing.assert_array_equal(drawn, values[ranks.astype(int) - 1])
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert 50 < axes.get_xlim()[1] < 100
    assert 1e-4 < axes.get_ylim()[0] < 50**-2


def test_axes_that_the_user_has_set_up_stay_so():
    axes = Figure().subplots()
    axes.set(xscale="log", xlabel="mine", ylim=(0, 9))
    x, y = fd_widgets.plot(LAW, axes).lines[0].get_data()

    assert np.trapezoid(y[x > 0], np.log10(x[x > 0])) == pytest.approx(1, abs=0.01)
    assert (axes.get_xlabel(), axes.get_ylim()) == ("mine", (0, 9))


def test_a_slip_is_explained():
    with pytest.raises(ValueError, match="Did you mean 'rank'"):
        fd_widgets.plot(LAW, kind="ranks")
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        fd_widgets.plot(LAW, Figure().subplots(2))
    with pytest.raises(TypeError, match="Give each spectrum a name"):
        fd_widgets.compare([LAW, LAW])
