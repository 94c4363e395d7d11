"""The first notebook in real JupyterLab."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.explorer import (
    ExplorerOnPage,
    coloured_share,
    eventually,
    expect_drawn,
    line,
    pixels,
    points,
    tick_labels,
)
from tests.browser.lab import open_lab

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "01_first_look.ipynb"


@pytest.fixture(scope="module")
def lab(browser, lab_server):
    screen = {"viewport": {"width": 1500, "height": 1500}}
    with open_lab(browser, lab_server, **screen) as lab:
        lab.open(Path(shutil.copy(NOTEBOOK, lab.folder)))
        lab.run_all()
        lab.execute("explorer.wait()")
        # Before any test scrolls: Run All itself must end on the play button.
        expect(lab.notebook.locator(".fd-player button")).to_be_in_viewport()
        yield lab


@pytest.fixture
def explorer(lab):
    explorer = ExplorerOnPage(lab.notebook.locator(".fd-explorer"))
    explorer.wait_until_drawn()
    yield explorer
    assert lab.errors == []


def test_it_opens_on_the_estimate_over_the_sample_and_the_truth(lab, explorer):
    expect(explorer.shown).to_have_text("n = 1,797")
    for colour in ("sample", "band", "truth", "outlier"):
        expect_drawn(line(explorer.density, colour))
    for words in ("Eigenvalue λ", "Sample, n = 300", "Truth, n = 1,797", "log error"):
        expect(explorer.density).to_contain_text(words)
    assert lab.evaluate("explorer.size") == 1797, "showing the controls changed the size"
    assert lab.evaluate("fd.metrics.relative_error(explorer.spectrum, truth)") < 0.1


def test_the_estimate_and_its_band_are_in_view_whole(explorer):
    plot = explorer.density.locator(".bqplot").bounding_box()
    for colour in ("density", "band"):
        x, y = points(line(explorer.density, colour)).T
        raised = x[y < 0.98 * plot["height"]]
        assert 0 <= y.min() < 0.7 * plot["height"]
        assert 0 <= raised.min() < raised.max() <= plot["width"]


def test_the_bulk_can_be_read_across_five_decades(explorer):
    assert {"0.01", "1", "100"} <= set(tick_labels(explorer.density, 0))
    plot = explorer.density.locator(".bqplot").bounding_box()
    x, y = points(explorer.curve).T
    raised = x[(y < 0.9 * plot["height"]) & (x >= 0)]
    assert np.ptp(raised) > 0.2 * plot["width"]
    assert 0 <= y[x >= 0].min() < 0.7 * plot["height"]


def test_both_heatmaps_are_painted_and_differ_only_below_the_axis(explorer):
    for sheet in explorer.sheets.all():
        eventually(explorer.page, lambda sheet=sheet: coloured_share(sheet) > 0.4)
        for colour in ("cut", "curve", "point"):
            expect_drawn(line(sheet, colour))
    first, second = (pixels(sheet.locator(".bqplot")) for sheet in explorer.sheets.all())
    rows = min(len(first), len(second))
    differs = np.abs(first[:rows] - second[:rows]).max(axis=2) > 40
    axis = int(points(line(explorer.sheets.first, "cut"))[0, 1] * rows / plot_height(explorer))
    assert differs[: axis - 8].mean() < 0.05
    assert differs[axis + 8 :].mean() > 0.2


def plot_height(explorer):
    return explorer.sheets.first.locator(".bqplot").bounding_box()["height"]


def test_the_sheets_say_that_they_are_the_nearest_free_laws(lab, explorer):
    assert lab.evaluate("explorer.spectrum.method") == "drift"
    expect(explorer.root.locator(".fd-branches")).to_contain_text("free law nearest")


def test_scrubbing_moves_the_curve_and_the_points(lab, explorer):
    moving = [explorer.curve, *(line(sheet, "point") for sheet in explorer.sheets.all())]
    before = [each.get_attribute("d") for each in moving]

    explorer.slider.click(position={"x": 2, "y": 8})

    expect(explorer.shown).to_have_text("n = 300")
    for each, shape in zip(moving, before, strict=True):
        expect(each).not_to_have_attribute("d", shape)
    expect(explorer.root.locator(".fd-numbers")).to_contain_text("At n = 300")
    assert lab.evaluate("explorer.player.size") == 300


def test_it_plays_and_pauses(explorer):
    explorer.slider.fill("0")
    explorer.root.get_by_role("button", name="Play", exact=True).evaluate(
        """async (button) => {
            const slider = button.parentElement.querySelector("input");
            button.click();
            while (slider.valueAsNumber < 10) await new Promise(requestAnimationFrame);
            button.click();
        }"""
    )
    paused = explorer.slider.input_value()
    explorer.page.wait_for_timeout(300)
    assert 10 <= int(paused) < 99
    assert explorer.slider.input_value() == paused


def test_it_plays_with_no_word_from_a_busy_kernel(lab, explorer):
    explorer.slider.fill("0")
    lab.execute("explorer.wait()")
    lab.page.evaluate(
        """() => {
            const { kernel } = window.jupyterapp.shell.currentWidget.sessionContext.session;
            const code = "import os, time\\nwhile not os.path.exists('done'): time.sleep(0.05)";
            kernel.requestExecute({ code });
            window.sentWhilePlaying = 0;
            kernel.anyMessage.connect((_, { direction }) => {
                const playing = document.querySelector(".fd-player.fd-moving");
                if (direction === "send" && playing) window.sentWhilePlaying++;
            });
        }"""
    )
    try:
        shapes, _ = explorer.play_through()
    finally:
        (lab.folder / "done").touch()

    assert shapes >= 20  # A stalled page moves four frames at most. The rate is a benchmark's.
    expect(explorer.shown).to_have_text("n = 1,797")
    assert lab.page.evaluate("window.sentWhilePlaying") == 0
