"""The report, opened from its file with the network off."""

import re
from importlib.metadata import version

import numpy as np
import pytest
from playwright.sync_api import expect

import fd_core as fd
import fd_widgets
from tests.browser import harness
from tests.browser.explorer import figure, hover
from tests.browser.players import check_painted, check_saved_player_plays

TITLE = '</title><img src=x> "A" & $b$ {{ 1 + 1 }} 行列'
SOURCE = "</code><script>document.title = 1</script> \udce9.npy"
SAMPLE_SIZE, SIZE = 200, 1000


@pytest.fixture(scope="module")
def model():
    return fd.fit(fd.laws.MarchenkoPastur(0.1).eigenvalues(SAMPLE_SIZE), method="meixner")


@pytest.fixture(scope="module")
def report(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "my report #1.html"
    return fd_widgets.report(
        model, SIZE, path, title=TITLE, source=SOURCE, log_x=False, log_y=False
    )


@pytest.fixture
def page(offline_page, report):
    """Whatever a test does, the page asks for nothing and logs no error."""
    errors, requests = harness.collect_errors(offline_page), []
    offline_page.on("request", lambda request: requests.append(request.url))
    offline_page.goto(report.as_uri())
    expect(offline_page.get_by_role("slider")).to_be_visible()
    yield offline_page
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


def drawn_curve(page):
    """The curve's points as a reader would take them from the axes' tick marks and labels."""
    numbers = re.findall(r"-?[\d.]+", page.locator("#layer-0 > svg > path").get_attribute("d"))
    points = np.array(numbers, float).reshape(-1, 2).T
    for places, axis in zip(points, "xy", strict=True):
        ticks = page.locator(f"#axes_1 [id^={axis}tick]:has(text)").all()
        marks = [float(tick.locator("use").get_attribute(axis)) for tick in ticks]
        labels = [float("".join(tick.text_content().split()).replace("−", "-")) for tick in ticks]
        yield np.polyval(np.polyfit(marks, labels, 1), places)


def test_it_is_small_and_plays(page, report):
    assert report.stat().st_size < 1_500_000
    check_saved_player_plays(page, SAMPLE_SIZE, SIZE)


@pytest.mark.parametrize("frame", [0, 12, 24])
def test_the_curve_on_screen_is_the_law_at_the_size_named(page, frame):
    page.get_by_role("slider").fill(str(frame))

    size = int(re.sub(r"\D", "", page.locator("output").inner_text()))
    expect(page.get_by_text(f"Spectral density at n = {size:,}")).to_be_visible()
    x, y = drawn_curve(page)
    law = fd.laws.MarchenkoPastur(0.1 * size / SAMPLE_SIZE)
    assert np.trapezoid(np.abs(y - law.density(x)), x) < 0.03
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.01)


def test_the_pointer_reads_the_density_and_the_ranks(page):
    law = fd.laws.MarchenkoPastur(0.5)
    read = hover(page.locator("#axes_1 > [id^=patch]").first, 0.4)
    assert figure(read["Estimate"]) == pytest.approx(
        law.density(figure(read["Eigenvalue λ"])), 0.03
    )
    assert " to " in read["90% band"]
    read = hover(page.locator("#axes_2 > [id^=patch]").first, 0.7)
    assert figure(read["Estimate"]) == pytest.approx(
        law.eigenvalues(SIZE)[-int(read["Rank"])], 0.03
    )


def test_a_comparison_overlays_its_spectra_and_tabulates_them(offline_page, model, tmp_path):
    errors, exact = harness.collect_errors(offline_page), np.linspace(1.0, 2.0, 300)
    spectra = {"_<b>$a$": model.decompress(400), "listed": exact}
    offline_page.goto(fd_widgets.report(spectra, tmp_path / "both.html").as_uri())

    expect(offline_page.locator("th[scope=col]")).to_have_text(list(spectra))
    expect(offline_page.locator(".stage")).to_contain_text("_<b>$a$")
    cells = offline_page.get_by_role("row", name="Log-determinant").locator("td b")
    assert figure(cells.last.inner_text()) == pytest.approx(np.log(exact).sum(), rel=1e-3)
    expect(offline_page.locator("#layer-0 > svg > path")).to_be_attached()
    read = hover(offline_page.locator("#axes_2 > [id^=patch]").first, 0.7)
    assert figure(read["listed"]) == pytest.approx(exact[-int(read["Rank"])], rel=0.01)
    expect(offline_page.get_by_role("slider")).to_be_hidden()
    assert errors == []


def test_both_sheets_are_painted_and_their_points_move(page):
    for sheet in ("#axes_3", "#axes_4"):
        check_painted(page.locator(f"{sheet} image"))
    points = page.locator("#axes_4 [id^=layer] > svg > path").first
    before = points.get_attribute("d")
    page.get_by_role("slider").press("Home")
    assert points.get_attribute("d") not in (before, "")


def test_it_states_the_figures_the_verdict_and_what_reproduces_it(page, model):
    spectrum = model.decompress(SIZE)
    shown = [re.sub(",", "", text) for text in page.locator(".value").all_inner_texts()]
    low, high = (1 - 0.5**0.5) ** 2, (1 + 0.5**0.5) ** 2
    exact = [SIZE * (np.log(2) - 1), SIZE * np.exp(-0.25), high, low, high / low]

    assert [float(text.replace("−", "-")) for text in shown] == pytest.approx(exact, rel=0.1)
    expect(page.locator(".interval", has_text="90%")).to_have_count(5)
    for text in (f"Verdict: {spectrum.trust.level}", *spectrum.trust.reasons):
        expect(page.get_by_label("Verdict")).to_contain_text(text)
    for text in ("meixner", "outliers=True", fd.__version__, f"scipy {version('scipy')}"):
        expect(page.locator("#reproduce")).to_contain_text(text)


def test_a_title_and_a_file_name_stay_text(page):
    assert page.title() == page.locator("h1").inner_text() == TITLE
    expect(page.locator("#reproduce")).to_contain_text(SOURCE.replace("\udce9", r"\udce9"))


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_without_javascript_it_shows_the_target_size(browser, report):
    with harness.new_page(browser, offline=True, java_script_enabled=False) as page:
        page.goto(report.as_uri())
        check_painted(page.locator(".stage"))
        expect(page.get_by_text(f"Spectral density at n = {SIZE:,}")).to_be_visible()
        expect(page.get_by_role("slider")).to_be_hidden()
