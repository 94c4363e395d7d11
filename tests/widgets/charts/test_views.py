"""The axes, histograms and colours that widgets and reports share."""

import numpy as np
import pytest

import fd_core as fd
from fd_widgets.charts import plane
from fd_widgets.charts.colours import colour_table
from fd_widgets.charts.ranks import is_mostly_zero, ranked
from fd_widgets.charts.rulers import Ruler, heights, histogram
from fd_widgets.charts.strokes import until_crossing
from fd_widgets.charts.truth import Truth
from fd_widgets.charts.views import opening_view


def test_no_padding_leaves_a_ruler_as_it_is():
    assert Ruler(300.0, 1797.0, "log").padded(0.0).span == pytest.approx(np.log10([300, 1797]))


@pytest.mark.parametrize("kind", ["linear", "log"])
def test_area_is_mass_for_the_histogram_and_the_density(kind):
    law, ruler = fd.laws.MarchenkoPastur(0.5), Ruler(0.05, 4.0, kind)
    edges, bars = histogram(law.eigenvalues(500), ruler)
    assert bars @ np.diff(ruler.place(edges)) == pytest.approx(1)
    x = ruler.grid(5000)
    assert np.trapezoid(heights(law.density(x), x, ruler), ruler.place(x)) == pytest.approx(1, 1e-3)


def test_the_view_holds_the_bulk_and_leaves_a_far_outlier_to_the_whole_range(eigenvalues):
    flow = fd.fit(np.r_[eigenvalues, 1000.0], method="meixner").flow(800)
    assert (1 + 0.4**0.5) ** 2 * 0.9 < opening_view(flow).x.high < 10
    assert opening_view(flow, whole=True).x.high > flow.atom_location.max()


@pytest.mark.parametrize(
    ("values", "log"),
    [
        pytest.param(fd.laws.MarchenkoPastur(0.3).eigenvalues(300), False, id="compact"),
        pytest.param(np.geomspace(1e-3, 100, 300), True, id="five decades"),
        pytest.param(np.arange(1.0, 301) ** -1.3, True, id="power law"),
        pytest.param(fd.laws.Wigner(2.0).eigenvalues(300), False, id="indefinite"),
    ],
)
def test_it_opens_on_a_log_axis_only_where_the_bulk_would_be_a_spike(values, log):
    assert opening_view(fd.fit(values).flow(400, frames=5)).x.log == log


def test_the_view_widens_to_hold_the_truth(eigenvalues):
    flow = fd.fit(eigenvalues, method="meixner").flow(400)
    truth = Truth.of(np.geomspace(1e-4, 50, 400), 400)
    across = opening_view(flow, log_x=True, truth=truth).x
    assert across.low < 1e-4 < 50 < across.high


def test_the_plane_holds_a_nearby_pole_of_the_glue():
    sheets = plane.sheets(fd.laws.MarchenkoPastur(0.2).model(200), 600)
    assert sheets.pole.values == pytest.approx([0], abs=1e-9)
    assert sheets.x[0] < 0


def test_a_curve_is_cut_exactly_at_the_axis():
    kept = until_crossing(np.array([[1j, 1 + 0.5j, 2 - 0.5j, 3 - 1j]]))
    np.testing.assert_array_equal(kept[0, :3], [1j, 1 + 0.5j, 1.5])
    assert np.isnan(kept[0, 3])


@pytest.mark.parametrize("kind", ["sequential", "diverging", "cyclic"])
def test_colour_maps_change_evenly_in_lightness(kind):
    rgb = colour_table(kind) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    lightness = 116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]) - 16
    # Away from the turning points of the maps that have them.
    for half in (lightness[12:112], lightness[143:243]):
        straight = np.polyval(np.polyfit(np.arange(100), half, 1), np.arange(100))
        assert np.abs(half - straight).max() < 0.05 * np.ptp(half)


@pytest.mark.parametrize(
    ("law", "size"),
    [
        (fd.laws.MarchenkoPastur(0.1), 1900),
        (fd.laws.MarchenkoPastur(0.1), 9000),
        (fd.laws.Wigner(2.0), 10**7),
        (fd.laws.KestenMcKay(4.0), 390),
    ],
)
def test_the_opening_view_holds_the_estimate_whole_and_not_flat(law, size):
    flow = law.model(200).flow(size, frames=5)
    view = opening_view(flow, None, None)
    drawn = heights(flow.density.values[-1], flow.x.values, view.x)
    raised = flow.x.values[drawn > 0.01 * drawn.max()]
    assert view.x.low <= raised[0] < raised[-1] <= view.x.high
    assert 0.15 < (view.y.place(drawn.max()) - view.y.span[0]) / np.ptp(view.y.span) < 1


def test_ranks_are_read_from_the_cdf_of_a_flow_that_an_earlier_release_saved():
    flow = fd.laws.MarchenkoPastur(0.2).model(200).flow(4000, frames=3)
    ranks, values = ranked(flow.drop_vars("ranked", errors="ignore"))
    for row, size in zip(values, flow.n.values, strict=True):
        exact = fd.laws.MarchenkoPastur(size / 1000).eigenvalues(int(size))
        assert row[ranks <= size] == pytest.approx(exact[-ranks[ranks <= size].astype(int)], 0.01)
        assert np.isnan(row[ranks > size]).all()
    assert is_mostly_zero(flow)
    assert not is_mostly_zero(flow.isel(t=[0, 1]))
