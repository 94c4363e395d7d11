"""Read and work an explorer on a page, as a user sees it."""

import io
import re
from textwrap import dedent

import numpy as np
from PIL import Image
from playwright.sync_api import Locator, expect

_PLAY = """async (root) => {
    const curve = root.querySelector('.fd-density path.line[style*="--fd-density)"]');
    const button = root.querySelector(".fd-player button");
    const shapes = new Set();
    const watcher = new MutationObserver(() => shapes.add(curve.getAttribute("d")));
    watcher.observe(curve, { attributeFilter: ["d"] });
    const start = performance.now();
    button.click();
    while (button.title === "Pause") await new Promise(requestAnimationFrame);
    watcher.disconnect();
    return [shapes.size, (performance.now() - start) / 1000];
}"""


class ExplorerOnPage:
    """The parts of one explorer, or of a component shown alone."""

    def __init__(self, root: Locator) -> None:
        self.root = root
        self.page = root.page
        self.slider = root.get_by_label("Size shown", exact=True)
        self.shown = root.locator(".fd-player output")
        self.target = root.locator(".fd-size input")
        self.method = root.locator(".fd-method select")
        self.alert = root.locator(".fd-message .fd-alert")
        self.density = root.locator(".fd-density .fd-chart")
        self.sheets = root.locator(".fd-sheets .fd-chart")
        self.curve = line(self.density, "density")
        self.ranks = root.locator(".fd-ranks .fd-chart")
        self.reading = root.locator(".fd-reading")

    def wait_until_drawn(self) -> None:
        self.density.scroll_into_view_if_needed()
        expect_drawn(self.curve)
        expect(self.curve).to_be_visible()

    def button(self, name: str) -> Locator:
        return self.root.locator("button", has_text=re.compile(rf"^\s*{re.escape(name)}\s*$"))

    def open_tab(self, name: str) -> None:
        self.root.get_by_role("tab", name=name).click()

    def type_target(self, text: str) -> None:
        self.target.fill(text)
        self.target.press("Enter")

    def play_through(self) -> tuple[int, float]:
        """Press play; return how many different curves were drawn, and in how many seconds."""
        return tuple(self.root.evaluate(_PLAY))


def line(chart: Locator, colour: str) -> Locator:
    """The line that is drawn in a colour of the stylesheet."""
    return chart.locator(f'path.line[style*="--fd-{colour})"]').first


def expect_drawn(path: Locator) -> None:
    expect(path).to_have_attribute("d", re.compile(r"^M[^N]+$"))


def points(path: Locator) -> np.ndarray:
    """A line's points in pixels, from the plot's top left."""
    numbers = re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", path.get_attribute("d"))
    return np.array(numbers, float).reshape(-1, 2)


def _axis(chart: Locator, axis: int) -> Locator:
    """The horizontal axis or the left one, which bqplot adds in either order."""
    label = ('[dy="0.71em"]', '[x^="-"]')[axis]
    return chart.locator(f".axis:has(.tick text{label})")


def tick_labels(chart: Locator, axis: int) -> list[str]:
    return _axis(chart, axis).locator(".tick text").all_text_contents()


def linear_values(chart: Locator, path: Locator) -> np.ndarray:
    """A line's points, read off the tick labels of linear axes."""
    columns = []
    for axis, pixels in enumerate(points(path).T):
        ticks = _axis(chart, axis).locator(".tick")
        # In one call, or an axis that is being redrawn gives the places and labels of other ticks.
        read = "all => all.map((each) => [each.getAttribute('transform'), each.textContent])"
        moves, texts = zip(*ticks.evaluate_all(read), strict=True)
        at = [float(re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", move)[axis]) for move in moves]
        labels = [figure(each) for each in texts]
        columns.append(np.polyval(np.polyfit(at, labels, 1), pixels))
    return np.column_stack(columns)


def hover(plot: Locator, across: float, up: float = 0.5) -> dict[str, str]:
    """Point at fractions of a plot, and return what the tooltip says."""
    plot.scroll_into_view_if_needed()
    box, tooltip = plot.bounding_box(), plot.page.locator(".fd-hover:visible")
    plot.page.mouse.move(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"])
    expect(tooltip).to_have_count(1)
    cells = tooltip.locator("*").all_inner_texts()
    return dict(zip(cells[::2], cells[1::2], strict=True))


def figure(text: str) -> float:
    """A number as the page writes it."""
    return float(text.replace("−", "-").replace(",", ""))


def pixels(element: Locator) -> np.ndarray:
    """What is on the screen, as RGB shaped (row, column, 3)."""
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), int)


def coloured_share(chart: Locator) -> float:
    """The share of a plot that is not white, grey or black."""
    return float(np.mean(np.ptp(pixels(chart.locator(".bqplot")), axis=2) > 20))


def eventually(page, condition, attempts: int = 600) -> None:
    """Wait for a condition that no locator can state."""
    for _ in range(attempts):
        if condition():
            return
        page.wait_for_timeout(100)
    raise AssertionError("The page never reached the expected state.")


def run_cell(lab, code: str) -> None:
    """Put code in the notebook's only cell, and run it."""
    lab.page.evaluate(
        """(code) => {
            const { model } = window.jupyterapp.shell.currentWidget;
            model.cells.get(0).sharedModel.setSource(code);
        }""",
        dedent(code).strip(),
    )
    lab.run_all()
