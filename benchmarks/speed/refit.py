"""How fast the explorer answers in JupyterLab and Chromium: `python benchmarks/speed/refit.py`.

A repaint is timed in the page, from the control's event to the frame after the density changes,
after the busy marks go and the band shows, and after the band can be played through every size.
Each figure is a median, with its range.
It needs the `dev` extra and a Chromium, as the browser tests do.
"""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.browser import harness
from tests.browser.explorer import ExplorerOnPage, run_cell
from tests.browser.lab import Lab, open_lab

# In seconds. The band of the sizes that are not in view is wanted only on playing.
BUDGETS = {"the density": 0.3, "everything in view": 1.5, "every size's band": np.inf}
REPORT_BUDGET = 3.0
RERUNS = 20
_KEPT = 5  # Explorers that are held, to weigh one.
FEWEST_FRAMES_A_SECOND = 30
REPEATS = 5

SETUP = "import time, numpy as np, fd_core as fd, fd_widgets"
# Each gives `corner` and `size`.
MATRICES = {
    "Wishart": """
        size = 32_000
        corner = fd.ensembles.wishart(size, 50_000, sample_size=1000, seed=0)
    """,
    "Digits kernel": """
        from scipy.spatial.distance import pdist, squareform
        from sklearn.datasets import load_digits
        squares = pdist(load_digits().data, "sqeuclidean")
        kernel = np.exp(-squareform(squares) / np.median(squares))
        size, corner = len(kernel), fd.submatrix(kernel, 1000, seed=0)
    """,
    "Matérn kernel": """
        size = 20_000
        points = np.random.default_rng(0).random((size, 3))
        corner = fd.submatrix(fd.sources.kernel(points, "matern32", 0.2), 1000, seed=0)
    """,
}
SHOW = "explorer = fd_widgets.explore(corner, size)\nexplorer"

_REPORT = """
    model, start = fd.fit(explorer.model.sample), time.perf_counter()
    fd_widgets.report(model, size, "report.html")
    print(time.perf_counter() - start)
"""
_IN_USE = """
    import gc, psutil, ipywidgets
    gc.collect()
    print(psutil.Process().memory_info().rss / 1e6, len(ipywidgets.widgets.widget._instances))
"""

_REPAINT = """async (root, [selector, value, isTimed]) => {
    const frame = () => new Promise(requestAnimationFrame);
    const curve = root.querySelector('.fd-density path.line[style*="--fd-density)"]');
    const control = root.querySelector(selector);
    let [wasBusy, isDone, isSketched] = [false, false, false];
    const watcher = new MutationObserver((changes) => {
        const busy = root.querySelector(".fd-status .fd-busy");
        isDone ||= wasBusy && !busy;
        wasBusy ||= Boolean(busy);
        isSketched ||= changes.some(({ target }) => target === curve);
    });
    watcher.observe(root.querySelector(".fd-status"), { childList: true, subtree: true });
    watcher.observe(curve, { attributeFilter: ["d"] });
    const start = performance.now();
    const after = async (condition) => {
        while (!condition()) await frame();
        await frame();
        return (performance.now() - start) / 1000;
    };
    control.value = value;
    control.dispatchEvent(new Event("change", { bubbles: true }));
    const legend = () => root.querySelector(".fd-density .fd-legend").textContent;
    const isIdle = () => isDone && !root.querySelector(".fd-busy, .fd-stale");
    const isShown = () => isIdle() && !legend().includes("computing");
    const isWhole = () => isShown() && !legend().includes("to come");
    const stages = [() => isSketched || isDone, isShown, isWhole];
    const seconds = await Promise.all(stages.slice(0, isTimed ? 3 : 1).map(after));
    while (!isDone) await frame();
    watcher.disconnect();
    if (root.querySelector(".fd-message .fd-alert")) throw new Error("The refit failed.");
    return seconds;
}"""


def refits(lab: Lab, explorer: ExplorerOnPage, control: str, other: str, value: str) -> np.ndarray:
    """Seconds (stage, repeat) to repaint on setting a control to `value` from `other`.

    The last fit's band is by then being computed, as for a user who is trying things.
    """
    times = []
    for _ in range(REPEATS):
        explorer.root.evaluate(_REPAINT, [control, other, False])
        lab.page.wait_for_timeout(800)
        times.append(explorer.root.evaluate(_REPAINT, [control, value, True]))
    return np.transpose(times)


def frame_rates(lab: Lab, explorer: ExplorerOnPage, *, busy: bool) -> list[float]:
    rates = []
    for _ in range(3):
        lab.execute("explorer.wait()")
        if busy:
            lab.page.evaluate(
                """(code) => {
                    const { session } = window.jupyterapp.shell.currentWidget.sessionContext;
                    session.kernel.requestExecute({ code });
                }""",
                "end = time.time() + 3.5\nwhile time.time() < end: pass",
            )
        shapes, seconds = explorer.play_through()
        rates.append(shapes / seconds)
    return rates


def measure(lab: Lab, name: str, code: str) -> bool:
    """Print one matrix's figures, and return whether they are within budget."""
    lab.execute(code)
    run_cell(lab, SHOW)
    explorer = ExplorerOnPage(lab.notebook.locator(".fd-explorer"))
    explorer.wait_until_drawn()
    size = lab.evaluate("size")
    changes = {
        "a new size": (".fd-size input", str(size * 3 // 4), str(size)),
        "a new method": (".fd-method select", "meixner", "auto"),
    }
    rows = [
        (f"{change}: seconds to {stage}", seconds, budget)
        for change, setting in changes.items()
        for (stage, budget), seconds in zip(
            BUDGETS.items(), refits(lab, explorer, *setting), strict=True
        )
    ]
    reports = [float(lab.execute(_REPORT)) for _ in range(3)]
    rows.append(("seconds to fit and write a report", reports, REPORT_BUDGET))
    rates = {
        "frames a second": frame_rates(lab, explorer, busy=False),
        "frames a second, kernel busy": frame_rates(lab, explorer, busy=True),
    }
    lab.execute("explorer.close()")
    print(name)
    for label, values, *_ in [*rows, *rates.items()]:
        print(f"  {label:50}{median(values):6.2f}  ({min(values):.2f} to {max(values):.2f})")
    is_smooth = min(map(median, rates.values())) >= FEWEST_FRAMES_A_SECOND
    return is_smooth and all(median(seconds) <= budget for _, seconds, budget in rows)


def reruns(lab: Lab) -> bool:
    """Print what running an explorer's cell again adds to the kernel, beside a second explorer."""

    def in_use_after(code: str) -> np.ndarray:
        run_cell(lab, code)
        lab.execute("explorer.wait()")
        return np.array(lab.execute(_IN_USE).split(), float)

    lab.execute(MATRICES["Wishart"])
    lab.execute("kept = []")
    first, *_, last = (in_use_after(SHOW) for _ in range(1 + RERUNS))
    *_, held = (in_use_after(f"kept.append(explorer)\n{SHOW}") for _ in range(_KEPT))
    grown, one = last - first, (held - last) / _KEPT
    for label, (megabytes, widgets) in (("One explorer", one), (f"{RERUNS} re-runs", grown)):
        print(f"{label:52}{megabytes:6.1f} MB, {widgets:.0f} widgets")
    return bool(np.all(grown <= 2 * one))


def main() -> int:
    chromium = harness.find_chromium()
    if chromium is None:
        sys.exit(harness.HOW_TO_GET_CHROMIUM)
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} at the start")
    with (
        tempfile.TemporaryDirectory() as root,
        tempfile.TemporaryDirectory() as home,
        harness.serve_lab(Path(root), Path(home)) as server,
        harness.launch_chromium(chromium) as browser,
        open_lab(browser, server) as lab,
    ):
        lab.run(SETUP)
        passed = [reruns(lab), *(measure(lab, name, code) for name, code in MATRICES.items())]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
