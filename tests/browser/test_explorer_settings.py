"""The explorer wherever it is put: themes, narrow pages, tabs, reloads, and with no data."""

import numpy as np
import pytest
from playwright.sync_api import expect

import fd_core as fd
from tests.browser.explorer import (
    ExplorerOnPage,
    coloured_share,
    eventually,
    expect_drawn,
    line,
    pixels,
    points,
    run_cell,
)
from tests.browser.lab import WIDGET_MANAGER, open_lab

SCREEN = {"width": 1400, "height": 1500}
SETUP = """
    import ipywidgets, numpy as np, fd_core as fd, fd_widgets
    model = fd.fit(fd.ensembles.wishart(1000, 2000, sample_size=200, seed=0), method="meixner")
    open_models = ipywidgets.widgets.widget._instances
"""
_MODELS_IN_PAGE = f"async () => Object.keys((await ({WIDGET_MANAGER})())._models).length"


@pytest.fixture(scope="module")
def shared_lab(browser, lab_server):
    with open_lab(browser, lab_server, viewport=SCREEN) as lab:
        lab.run(SETUP)
        yield lab


@pytest.fixture
def lab(shared_lab):
    shared_lab.errors.clear()
    yield shared_lab
    errors = list(shared_lab.errors)
    shared_lab.command("notebook:clear-all-cell-outputs")
    shared_lab.execute("""
        for widget in list(open_models.values()):
            widget.close()
    """)
    assert errors == []


def show(lab, code):
    run_cell(lab, code)
    explorer = ExplorerOnPage(lab.notebook.locator(".fd-explorer").first)
    explorer.wait_until_drawn()
    return explorer


def contrast(first, second):
    """WCAG's ratio of two RGB colours."""
    dark, light = sorted(
        (np.array(each) / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722] for each in (first, second)
    )
    return (light + 0.05) / (dark + 0.05)


def is_wide_yet_within(chart, least_width, right):
    plot = chart.locator(".plotarea_events").bounding_box()
    return plot["width"] > least_width and plot["x"] + plot["width"] < right


def test_it_is_legible_in_both_themes_and_fits_in_700_pixels(lab):
    explorer = show(lab, "fd_widgets.explore(model, 1000, truth=fd.laws.MarchenkoPastur(0.5))")
    inks = [
        (explorer.curve, "stroke"),
        (line(explorer.density, "truth"), "stroke"),
        (explorer.density.locator(".axislabel").first, "fill"),
        (explorer.density.locator(".tick text").first, "fill"),
        (explorer.density.locator(".fd-title"), "color"),
    ]
    for theme in ("Dark", "Light"):
        lab.set_theme(theme)
        paper = np.median(pixels(explorer.density), axis=(0, 1))
        assert (paper.mean() < 60) == (theme == "Dark")
        for element, name in inks:
            colour = element.evaluate("(each, name) => getComputedStyle(each)[name]", name)
            *rgb, opacity = [*map(float, colour.strip("rgba()").split(",")), 1][:4]
            assert contrast(opacity * np.array(rgb) + (1 - opacity) * paper, paper) >= 3, colour

    lab.command("application:toggle-left-area")
    lab.page.set_viewport_size({"width": 700, "height": 1500})
    try:
        for tab in ("Export", "All sizes", "Fit and options", "Density"):
            explorer.open_tab(tab)
            spill = "root => root.scrollWidth - root.clientWidth"
            eventually(lab.page, lambda spill=spill: explorer.root.evaluate(spill) <= 1)
        explorer.wait_until_drawn()
        for chart in (explorer.density, *explorer.sheets.all()):
            # bqplot lays a figure out again 0.3 s after its last change of size.
            eventually(lab.page, lambda chart=chart: is_wide_yet_within(chart, 180, 700))
    finally:
        lab.page.set_viewport_size(SCREEN)
        lab.command("application:toggle-left-area")


def test_two_explorers_keep_to_themselves_and_one_may_start_in_a_hidden_tab(lab):
    first = show(
        lab,
        """
        pair = [fd_widgets.explore(model, size) for size in (1000, 600)]
        display(pair[0], ipywidgets.Tab([ipywidgets.HTML("Cover"), pair[1]], titles=["A", "B"]))
        """,
    )
    second = ExplorerOnPage(lab.notebook.locator(".fd-explorer").nth(1))
    expect(second.curve).to_be_attached()
    expect(second.root).to_be_hidden()
    # A band that arrives late rescales the axis, which would pass for the slider's doing.
    assert lab.evaluate("[each.wait(120) for each in pair]") == [True, True]
    lab.notebook.get_by_role("tab", name="B", exact=True).click()

    second.wait_until_drawn()
    eventually(lab.page, lambda: np.ptp(points(second.curve)[:, 0]) > 300)
    eventually(lab.page, lambda: coloured_share(second.sheets.last) > 0.4)
    shapes = [each.curve.get_attribute("d") for each in (first, second)]
    second.slider.fill("0")
    expect(second.curve).not_to_have_attribute("d", shapes[1])
    assert first.curve.get_attribute("d") == shapes[0]
    eventually(lab.page, lambda: lab.evaluate("[e.player.size for e in pair]") == [1000, 200])


def test_it_plays_and_refits_after_a_page_reload(lab):
    explorer = show(lab, "explorer = fd_widgets.explore(model, 1000)\nexplorer")
    explorer.type_target("800")
    expect(explorer.shown).to_have_text("n = 800")
    lab.execute("explorer.wait()")
    assert lab.errors == []

    lab.reload()

    explorer.wait_until_drawn()
    expect(explorer.shown).to_have_text("n = 800")
    eventually(lab.page, lambda: coloured_share(explorer.sheets.last) > 0.4)
    assert explorer.play_through()[0] >= 20
    explorer.type_target("700")
    expect(explorer.shown).to_have_text("n = 700")


def test_a_hundred_refits_and_a_close_leak_no_widget_models(lab):
    def counts():
        return lab.evaluate("len(open_models)"), lab.page.evaluate(_MODELS_IN_PAGE)

    eventually(lab.page, lambda: counts() == (0, 0))
    explorer = show(lab, "explorer = fd_widgets.explore(model, 203)\nexplorer")
    at_first = counts()
    assert at_first[0] == at_first[1] > 0
    # Few frames make a refit quick. A change of method replaces the options' controls.
    lab.execute("""
        other = fd.fit(model.sample, method="chebyshev")
        for step in range(100):
            explorer.spectrum = (other if step % 25 == 5 else model).decompress(201 + step % 2)
    """)
    expect(explorer.shown).to_have_text("n = 202")
    eventually(lab.page, lambda: counts() == at_first)

    lab.execute("explorer.close()")
    eventually(lab.page, lambda: counts() == (0, 0))
    expect(explorer.root).to_have_count(0)


def test_each_component_works_alone_on_a_saved_dataset(lab):
    run_cell(
        lab,
        """
        fd.save(model.flow(1000, frames=5, points=200), "flow.nc")
        flow = fd.load("flow.nc")
        ipywidgets.VBox([
            fd_widgets.DensityFlow(flow),
            fd_widgets.Branches(model.branches(1000, points=60, frames=5)),
            fd_widgets.AllSizes(flow),
            fd_widgets.FitCheck(model.fit_curves()),
            fd_widgets.Readout(flow),
            fd_widgets.Backtest(fd.backtest(model, draws=1)),
        ])
        """,
    )
    drawn = {"density": "band", "branches": "point", "all-sizes": "edge", "fit": "glue"}
    for name, colour in drawn.items():
        expect_drawn(line(lab.notebook.locator(f".fd-{name}.fd-widget"), colour))
    expect_drawn(line(lab.notebook.locator(".fd-backtest").last, "error"))
    for name, colour in (("density", "density"), ("branches", "point")):
        component = lab.notebook.locator(f".fd-{name}.fd-widget")
        shape = line(component, colour).get_attribute("d")
        component.get_by_label("Size shown").fill("0")
        expect(line(component, colour)).not_to_have_attribute("d", shape)
    readout = lab.notebook.locator(".fd-readout")
    expect(readout).to_contain_text("Verdict at n = 1,000")
    upper = float(readout.locator("dd b").first.inner_text())
    assert upper == pytest.approx((1 + 0.5**0.5) ** 2, rel=0.05)


def test_with_no_data_it_offers_examples_laws_a_path_and_an_upload(lab, tmp_path):
    explorer = show(lab, "explorer = fd_widgets.explore()\nexplorer")
    chooser = explorer.root.locator(".fd-chooser")
    chooser.get_by_label("Example").select_option("Random graph, with one outlier")
    expect(explorer.density).to_contain_text("Outliers")

    explorer.button("Laws").click()
    chooser.get_by_label("Law", exact=True).select_option("Wigner")
    expect(chooser.get_by_label("ratio")).to_be_hidden()
    for radius in ("-1", "5"):
        chooser.get_by_label("radius").fill(radius)
        chooser.get_by_label("radius").press("Enter")
        expect(explorer.alert).to_have_count(int(radius == "-1"))
    assert lab.evaluate("explorer.spectrum.support[0][1]") == pytest.approx(5 * 8**0.5)

    expect(chooser.get_by_label("Law", exact=True)).to_contain_text("Fuss–Catalan")
    chooser.get_by_label("Law", exact=True).select_option("Compound Poisson")
    chooser.get_by_label("jumps").fill("1, 1")
    chooser.get_by_label("jumps").press("Enter")
    # With equal jumps it is Marchenko–Pastur, whose upper edge is (√rate + √α)².
    edge = pytest.approx((20**0.5 + 8**0.5) ** 2)
    eventually(lab.page, lambda: lab.evaluate("explorer.spectrum.support[-1][1]") == edge)

    explorer.button("Path").click()
    path = chooser.get_by_label("Path", exact=True)
    path.fill("<i>values</i>.txt")
    path.press("Enter")
    expect(explorer.alert).to_contain_text("<i>values</i>.txt")
    np.savetxt(lab.folder / "values.txt", fd.laws.MarchenkoPastur(0.1).eigenvalues(123))
    path.fill("values.txt")
    path.press("Enter")
    expect(explorer.density).to_contain_text("Sample, n = 123")

    explorer.button("Upload").click()
    (tmp_path / "notes.txt").write_text("not\na matrix")
    chooser.locator("input[type=file]").set_input_files(tmp_path / "notes.txt")
    expect(explorer.alert).to_contain_text("notes.txt")
    expect(explorer.density).to_contain_text("Sample, n = 123")
    # At 11.5 MB, this is more than one message to the kernel may hold.
    np.save(tmp_path / "big one.npy", fd.ensembles.wigner(1200, seed=0))
    chooser.locator("input[type=file]").set_input_files(tmp_path / "big one.npy")
    expect(explorer.density).to_contain_text("Sample, n = 1,200")
    expect(explorer.root.locator(".fd-status")).to_contain_text("Verdict")
    expect(explorer.reading).to_contain_text("big one.npy 1,200 × 1,200")
    assert "explore('big one.npy'" in lab.evaluate("explorer.code")
