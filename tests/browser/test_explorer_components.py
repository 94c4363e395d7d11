"""Each component and control, worked with the mouse and the keyboard on one explorer."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import fd_core as fd
from fd_core.models.registry import options_of
from fd_widgets.explorer.controls.options import label_of
from tests.browser.explorer import (
    ExplorerOnPage,
    coloured_share,
    eventually,
    expect_drawn,
    figure,
    hover,
    line,
    linear_values,
    pixels,
    points,
    tick_labels,
)
from tests.browser.lab import open_lab

SETUP = """
    import numpy as np, fd_core as fd, fd_widgets
    corner = fd.ensembles.wishart(1000, 2000, sample_size=200, seed=0)
    law = fd.laws.MarchenkoPastur(0.5)
    model = fd.fit(corner, method="meixner")
    explorer = fd_widgets.explore(model, 1000, truth=law)
    explorer
"""
RESET = """
    if explorer.model is not model or explorer.size != 1000 or explorer.truth is not law:
        explorer.spectrum = model.decompress(1000)
        explorer.truth = law
    explorer.density.wait()  # Its band may choose a log axis.
    explorer.density.log_x = explorer.density.log_y = explorer.density.whole_range = False
    explorer.density.limits = explorer.branches.limits = explorer.branches.start = None
    explorer.branches.part, explorer.branches.at, explorer.readout.shift = "imag", "sample", 0
    explorer.player.size, explorer.tab = 1000, "Density"
"""


@pytest.fixture(scope="module")
def lab(browser, lab_server):
    options = {"viewport": {"width": 1400, "height": 1500}}
    with open_lab(
        browser, lab_server, permissions=["clipboard-read", "clipboard-write"], **options
    ) as lab:
        lab.run(SETUP)
        yield lab


@pytest.fixture
def explorer(lab):
    lab.errors.clear()
    lab.execute(RESET)
    explorer = ExplorerOnPage(lab.notebook.locator(".fd-explorer"))
    explorer.wait_until_drawn()
    expect(explorer.shown).to_have_text("n = 1,000")
    yield explorer
    assert lab.errors == []


def expect_law(explorer, ratio):
    """The curve, read off the axes as a user would, is the Marchenko–Pastur density."""

    def agrees():
        x, y = linear_values(explorer.density, explorer.curve).T
        return np.trapezoid(np.abs(y - fd.laws.MarchenkoPastur(ratio).density(x)), x) < 0.08

    eventually(explorer.page, agrees)


def picture(sheet):
    return sheet.locator("image").evaluate("image => image.href.baseVal")


def test_the_curve_read_off_the_axes_is_the_law_at_each_size(explorer):
    expect_law(explorer, 0.5)
    explorer.slider.fill("0")
    expect_law(explorer, 0.1)


def test_the_band_and_the_intervals_follow_the_first_paint(lab, explorer):
    expect_drawn(line(explorer.density, "band"))
    explorer.slider.fill("50")
    size = int(explorer.shown.inner_text()[4:])
    numbers = explorer.root.locator(".fd-numbers")
    expect(numbers).to_contain_text(f"At n = {size}")
    expect(numbers.locator("small")).to_have_text([re.compile("^90%: .+ to .+")] * 4)

    shown = [float(each.replace("−", "-")) for each in numbers.locator("dd b").all_inner_texts()]
    exact = fd.laws.MarchenkoPastur(size / 2000, size=size)
    truth = [
        float(each)
        for each in (exact.logdet(), exact.effective_rank(), exact.largest(), exact.smallest())
    ]
    assert shown == pytest.approx(truth, rel=0.1)

    numbers.get_by_label("Shift").fill("1")
    numbers.get_by_label("Shift").press("Enter")
    expect(numbers).to_contain_text("log det(A + 1 I)")
    assert float(numbers.locator("dd b").first.inner_text()) == pytest.approx(
        float(exact.logdet(1)), rel=0.02
    )
    expect(explorer.root.locator(".fd-verdict")).to_contain_text(
        lab.evaluate("explorer.spectrum.trust.reasons[0]")
    )


def test_the_pointer_reads_the_density_its_band_and_the_truth(explorer):
    expect_drawn(line(explorer.density, "band"))
    read = hover(explorer.density.locator(".bqplot"), 0.4)
    exact = fd.laws.MarchenkoPastur(0.5).density(figure(read["Eigenvalue λ"]))
    assert figure(read["Truth"]) == pytest.approx(exact, rel=0.01)
    assert figure(read["Estimate"]) == pytest.approx(exact, rel=0.05)
    low, high = map(figure, read["90% band"].split(" to "))
    assert low <= figure(read["Estimate"]) <= high
    explorer.target.hover()
    expect(explorer.root.locator(".fd-hover:visible")).to_have_count(0)


def test_the_pointer_reads_the_heatmaps(explorer):
    read = hover(explorer.sheets.first.locator(".bqplot"), 0.7, 0.9)
    z = complex(figure(read["Re z"]), figure(read["Im z"]))
    exact = fd.laws.MarchenkoPastur(0.1).stieltjes(z).imag
    assert figure(read["Im m"]) == pytest.approx(exact, rel=0.06)

    explorer.open_tab("All sizes")
    chart = explorer.root.locator(".fd-all-sizes .fd-chart")
    expect_drawn(line(chart, "edge"))
    read = hover(chart.locator(".bqplot"), 0.4)
    law = fd.laws.MarchenkoPastur(figure(read["Size n"]) / 2000)
    assert figure(read["Density"]) == pytest.approx(law.density(figure(read["Eigenvalue λ"])), 0.05)


def test_the_rank_plot_is_the_law_at_the_size_shown(explorer):
    explorer.open_tab("By rank")
    expect_drawn(line(explorer.ranks, "density"))
    assert {"1", "10", "100"} <= set(tick_labels(explorer.ranks, 0))
    for size, frame in ((1000, "99"), (200, "0")):
        explorer.slider.fill(frame)
        read = hover(explorer.ranks.locator(".bqplot"), 0.6 + size / 10_000)
        exact = fd.laws.MarchenkoPastur(size / 2000).eigenvalues(size)[-int(read["Rank"])]
        assert figure(read["Estimate"]) == pytest.approx(exact, rel=0.03)


def test_an_estimate_shows_through_a_truth_that_it_matches(explorer):
    expect_drawn(line(explorer.density, "band"))
    red, _, blue = pixels(explorer.density.locator(".bqplot")).T
    estimate, truth = np.sum(blue - red > 100), np.sum(red - blue > 100)
    assert min(estimate, truth) > 0.2 * max(estimate, truth) > 50


def test_after_a_fast_drag_the_plot_matches_the_control(lab, explorer):
    track = explorer.root.locator(".fd-size-slider .noUi-base").bounding_box()
    explorer.root.locator(".fd-size-slider .noUi-handle").hover()
    lab.page.mouse.down()
    for fraction in (0.3, 0.9, 0.05, 0.6, 0.02, 0.4, 1 / 6):
        lab.page.mouse.move(track["x"] + fraction * track["width"], track["y"], steps=2)
    lab.page.mouse.up()

    expect(explorer.target).to_have_value("630")  # 200 × 10^(3/6), to two digits.
    expect(explorer.root.locator(".fd-status")).to_contain_text("Verdict")
    expect(explorer.shown).to_have_text("n = 630")
    expect_law(explorer, 630 / 2000)
    assert lab.evaluate("explorer.spectrum.size") == 630


def test_a_refit_shows_a_busy_mark_and_leaves_the_kernel_free(lab, explorer):
    lab.execute("""
        import threading, fd_widgets.explorer.explorer as module
        gate, fit = threading.Event(), module.fit
        module.fit = lambda *arguments, **options: gate.wait() and fit(*arguments, **options)
    """)
    try:
        explorer.method.select_option("levy")
        expect(explorer.root.locator(".fd-status .fd-busy")).to_be_visible()
        assert lab.evaluate("explorer.model.method") == "meixner"
    finally:
        lab.execute("gate.set(); module.fit = fit")
    expect(explorer.root.locator(".fd-status .fd-busy")).to_have_count(0)
    assert lab.evaluate("explorer.model.method") == "levy"


def test_a_failed_fit_shows_its_message_and_keeps_the_plot(lab, explorer):
    expect_law(explorer, 0.5)
    for typed, message in (("50", "the sample's size"), ("<b>big</b>", "not '<b>big</b>'")):
        explorer.type_target(typed)
        expect(explorer.alert).to_contain_text(message)
        expect_law(explorer, 0.5)
        assert lab.evaluate("explorer.size") == 1000

    explorer.type_target("8e2")
    expect(explorer.alert).to_have_count(0)
    expect(explorer.target).to_have_value("800")
    expect_law(explorer, 0.4)


def test_the_density_is_painted_first_and_taken_back_if_the_rest_fails(lab, explorer):
    lab.execute("""
        import threading, fd_widgets.explorer.scene as module
        gate, sheets = threading.Event(), module.sheets
        module.sheets = lambda *arguments, **options: gate.wait() / 0
    """)
    try:
        explorer.type_target("400")
        expect_law(explorer, 0.2)
        expect(explorer.root.locator(".fd-status .fd-busy")).to_be_visible()
    finally:
        lab.execute("gate.set(); explorer._lane.wait_for([explorer._lane], 60)")
        lab.execute("module.sheets = sheets")
    expect(explorer.alert).to_contain_text("ZeroDivisionError")
    expect_law(explorer, 0.5)
    assert lab.evaluate("explorer.size") == 1000
    lab.execute("explorer.size = 1000")


def test_the_fit_tab_offers_only_the_methods_own_options(lab, explorer):
    explorer.open_tab("Fit and options")
    for colour in ("sample", "fitted", "hilbert", "empirical", "glue"):
        expect_drawn(line(explorer.root.locator(".fd-fit"), colour))
    options = explorer.root.locator(".fd-options")
    for method in ("jacobi", "levy"):
        explorer.method.select_option(method)
        expect(options.locator("label")).to_contain_text(
            [label_of(each) for each in options_of(method)]
        )
        expect(options.locator(":scope > *")).to_have_count(len(options_of(method)))

    options.get_by_label("outliers").select_option("no")
    eventually(lab.page, lambda: not lab.evaluate("explorer.model.options['outliers']"))
    repeated = options.get_by_label("Leave out a repeated eigenvalue")
    expect(options.get_by_title(re.compile("^drop_atom"))).to_contain_text("Leave out a repeated")
    repeated.select_option("the one at…")
    options.get_by_label("λ").fill("7")
    options.get_by_label("λ").press("Enter")
    expect(explorer.alert).to_contain_text("7")
    lab.execute("explorer.model = model")
    expect(repeated).to_have_value("no")
    expect(explorer.root.get_by_text("Link between the branches")).to_have_attribute(
        "title", re.compile("glue")
    )


def test_a_model_with_no_second_sheet_says_so(explorer):
    explorer.method.select_option("inverse")
    expect(explorer.sheets.last).to_contain_text("no second sheet")


def test_the_density_pans_zooms_and_resets(lab, explorer):
    explorer.density.get_by_role("button", name="Zoom in").click()
    eventually(lab.page, lambda: lab.evaluate("explorer.density.limits"))
    left, right, *_ = lab.evaluate("explorer.density.limits")

    plot = explorer.density.locator(".bqplot")
    quarter = plot.bounding_box()["width"] / 4
    start, end = ({"x": times * quarter, "y": 100} for times in (2, 1))
    plot.drag_to(plot, source_position=start, target_position=end)
    eventually(lab.page, lambda: lab.evaluate("explorer.density.limits")[0] != left)
    moved = lab.evaluate("explorer.density.limits")[0] - left
    assert moved == pytest.approx((right - left) / 4, rel=0.03)
    expect_law(explorer, 0.5)

    explorer.density.get_by_role("button", name="Reset the view").click()
    eventually(lab.page, lambda: lab.evaluate("explorer.density.limits") is None)


def test_log_axes_keep_a_histogram_with_empty_bins_an_atom_and_an_outlier(lab, explorer):
    lab.execute("""
        bulk = np.linalg.eigvalsh(corner)
        explorer.model = fd.fit(np.r_[np.zeros(50), bulk[:80], bulk[120:], 40], method="levy")
        explorer.density.log_x = False
    """)
    expect(explorer.density).to_contain_text("out of view")
    expect(explorer.density).not_to_contain_text("computing")  # The band may choose a log axis.
    lab.execute("explorer.density.log_y = False")
    for name in ("Log λ", "Log density", "Whole range"):
        if name != "Whole range" or explorer.button(name).is_visible():
            explorer.button(name).click()
    expect(explorer.density).to_contain_text("Density per decade")
    eventually(lab.page, lambda: {"0.01", "0.1"} <= set(tick_labels(explorer.density, 1)))

    plot = explorer.density.locator(".bqplot").bounding_box()
    for colour in ("density", "sample", "atom", "outlier"):
        expect_drawn(line(explorer.density, colour))
        drawn = points(line(explorer.density, colour))
        assert ((drawn > 0) & (drawn < [plot["width"], plot["height"]])).all(axis=1).any(), colour
    inner_bars = points(line(explorer.density, "sample"))[2:-2, 1]
    assert inner_bars.max() > plot["height"], "no bin was empty"


def test_all_sizes_traces_the_edges(explorer):
    explorer.open_tab("All sizes")
    chart = explorer.root.locator(".fd-all-sizes .fd-chart")
    eventually(explorer.page, lambda: coloured_share(chart) > 0.9)
    height = chart.locator(".bqplot").bounding_box()["height"]
    rows = points(line(chart, "edge"))[:, 1]
    assert (rows.min(), rows.max()) == pytest.approx((0, height), abs=1)
    lowest, *_, highest = np.sort(linear_values(chart, line(chart, "edge"))[:, 0])
    assert (lowest, highest) == pytest.approx(((1 - 0.5**0.5) ** 2, (1 + 0.5**0.5) ** 2), abs=0.1)


def test_all_sizes_marks_where_an_atom_appears(lab, explorer):
    lab.execute("explorer.spectrum = fd.laws.MarchenkoPastur(0.25).model(200).decompress(1600)")
    explorer.open_tab("All sizes")
    chart = explorer.root.locator(".fd-all-sizes .fd-chart")
    expect(chart).to_contain_text(re.compile("starts to repeat at n = 80[01]"))
    height = chart.locator(".bqplot").bounding_box()["height"]
    expect_drawn(line(chart, "event"))
    assert points(line(chart, "event"))[0, 1] == pytest.approx(
        height / 3, abs=2
    )  # 800 in 200 × 2³.


def test_the_sheets_show_each_part_with_its_colour_bar_and_the_pole(explorer):
    second = explorer.sheets.last
    assert linear_values(second, line(second, "pole"))[0] == pytest.approx([0, 0], abs=0.03)
    pictures = {picture(second)}
    for name, label in (("Re", "Re m"), ("Phase", "arg m")):
        explorer.button(name).click()
        expect(explorer.root.locator(".fd-branches .fd-colour-bar")).to_contain_text(label)
        eventually(explorer.page, lambda: picture(second) not in pictures)
        pictures.add(picture(second))


def test_a_drag_launches_a_characteristic_that_crosses_to_the_second_sheet(lab, explorer):
    first, second = explorer.sheets.all()
    (left, axis), (right, _) = points(line(first, "cut"))
    start, end = ({"x": x, "y": axis - 12} for x in (left, (left + right) / 2))
    plot = first.locator(".bqplot")
    plot.drag_to(plot, source_position=start, target_position=end)

    launched = line(second, "launched")
    expect_drawn(launched)
    eventually(lab.page, lambda: np.abs(points(launched)[0] - [end["x"], end["y"]]).max() < 2)
    assert points(launched)[-1, 1] > axis + 5
    assert points(line(first, "launched"))[-1, 1] == pytest.approx(axis, abs=0.5)
    explained = linear_values(explorer.density, line(explorer.density, "explained"))[0, 0]
    assert explained == pytest.approx(1.1, abs=0.05)  # The middle of the cut: 1 + 200/2000.
    expect(explorer.root.locator(".fd-moving")).to_have_count(0)


def test_zooming_recomputes_the_grid(lab, explorer):
    before = [picture(sheet) for sheet in explorer.sheets.all()]
    width = lab.evaluate("np.ptp(explorer.branches._frame.x.values)")
    explorer.sheets.last.get_by_role("button", name="Zoom in").click()

    for sheet, old in zip(explorer.sheets.all(), before, strict=True):
        eventually(lab.page, lambda sheet=sheet, old=old: picture(sheet) != old)
    assert lab.evaluate("np.ptp(explorer.branches._frame.x.values)") == pytest.approx(width / 1.6)


def test_the_sheets_follow_the_size_shown(explorer):
    first, second = explorer.sheets.all()
    explorer.button("At size shown").click()
    expect(first).to_contain_text("n = 1,000")

    def cut_ends_at(edge):
        return abs(linear_values(second, line(second, "cut"))[1, 0] - edge) < 0.1

    eventually(explorer.page, lambda: cut_ends_at((1 + 0.5**0.5) ** 2))
    explorer.slider.fill("50")
    expect(first).to_contain_text(explorer.shown.inner_text())


def test_the_backtest_button_draws_its_plot(explorer):
    explorer.open_tab("Backtest")
    explorer.button("Run backtest").click()
    chart = explorer.root.locator(".fd-backtest .fd-chart")
    expect(line(chart, "error")).to_be_visible()
    ours, baseline = (points(line(chart, colour))[:, 1] for colour in ("error", "baseline"))
    assert (ours > baseline).all(), "on a Wishart matrix, decompressing beats doing nothing"


def test_the_code_is_copied(lab, explorer):
    explorer.button("Log λ").click()
    explorer.open_tab("Export")
    expect(explorer.root.locator(".fd-code")).to_contain_text("explorer.density.log_x = True")
    explorer.button("Copy as code").click()
    expect(explorer.root.locator(".fd-code")).to_contain_text("Copied.")
    assert lab.page.evaluate("navigator.clipboard.readText()") == lab.evaluate("explorer.code")


def test_the_data_a_figure_and_a_report_are_downloaded(lab, explorer, tmp_path):
    def download(label):
        with lab.page.expect_download() as event:
            explorer.button(label).click()
        event.value.save_as(path := tmp_path / event.value.suggested_filename)
        return path

    explorer.open_tab("Export")
    eigenvalues = lab.evaluate("explorer.spectrum.eigenvalues()")
    assert np.loadtxt(download("Eigenvalues (CSV)"), skiprows=1).tolist() == eigenvalues
    reloaded = fd.load(download("Model (netCDF)")).decompress(1000)
    assert reloaded.eigenvalues() == pytest.approx(eigenvalues)
    assert fd.load(download("Flow (netCDF)")).n[-1] == 1000
    assert download("PDF").read_bytes().startswith(b"%PDF")
    assert "1,000" in download("HTML").read_text("utf-8")


def test_it_works_by_keyboard_alone(lab, explorer):
    keyboard = lab.page.keyboard

    def tab_to(element, key="Tab"):
        for _ in range(40):
            keyboard.press(key)
            if element.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError(f"Tab never reaches {element}.")

    explorer.target.focus()
    keyboard.press("ControlOrMeta+a")
    keyboard.type("900\n")
    expect(explorer.shown).to_have_text("n = 900")

    tab_to(explorer.root.locator(".fd-player button"))
    keyboard.press("Space")
    expect(explorer.shown).not_to_have_text("n = 900")
    tab_to(explorer.slider)
    keyboard.press("Home")
    keyboard.press("ArrowRight")
    expect(explorer.shown).to_have_text("n = 203")

    tab_to(explorer.density)
    keyboard.press("+")
    eventually(lab.page, lambda: lab.evaluate("explorer.density.limits"))
    tab_to(explorer.button("Log λ"))
    keyboard.press("x")  # JupyterLab's key for cutting the cell.
    keyboard.press("Enter")
    eventually(lab.page, lambda: lab.evaluate("explorer.density.log_x"))

    tab_to(explorer.sheets.first)
    keyboard.press("ArrowUp")
    expect(explorer.density).to_contain_text("Start of your path")

    tab_to(explorer.root.get_by_role("tab", name="Density"), "Shift+Tab")
    keyboard.press("ArrowRight")
    keyboard.press("Enter")
    expect(explorer.ranks).to_be_visible()


def test_the_figures_are_drawn_against_the_size_and_the_shift(lab, explorer):
    charts = explorer.root.locator(".fd-trends .fd-chart:visible")
    explorer.open_tab("By size")
    expect(charts).to_have_count(4)
    for chart, name in zip(charts.all(), ("logdet", "effective_rank", "largest"), strict=False):
        expect_drawn(line(chart, "band"))
        read = hover(chart.locator(".bqplot"), 0.6)
        exact = fd.laws.MarchenkoPastur(int(read["Size n"]) / 2000, size=int(read["Size n"]))
        assert figure(read["Estimate"]) == pytest.approx(float(getattr(exact, name)()), rel=0.1)

    explorer.open_tab("By shift")
    expect(charts).to_have_count(2)
    exact = fd.laws.MarchenkoPastur(0.5, size=1000)
    for chart, name in zip(charts.all(), ("logdet", "effective_dimension"), strict=True):
        expect_drawn(line(chart, "band"))
        read = hover(chart.locator(".bqplot"), 0.8)
        shift = figure(read["Shift"])
        assert figure(read["Estimate"]) == pytest.approx(float(getattr(exact, name)(shift)), 0.03)
    lab.page.mouse.down()
    lab.page.mouse.up()
    eventually(lab.page, lambda: abs(lab.evaluate("explorer.readout.shift") / shift - 1) < 0.06)
