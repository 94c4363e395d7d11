"""The explorer on a user's own files, in a laptop's window, as its cell is run again and again."""

import re
from collections import Counter

import numpy as np
import pytest
from playwright.sync_api import expect

import fd_core as fd
from tests.browser.explorer import (
    ExplorerOnPage,
    eventually,
    expect_drawn,
    figure,
    hover,
    line,
    points,
    run_cell,
)
from tests.browser.lab import open_lab

SCREEN = {"width": 1440, "height": 900}
SETUP = """
    import threading, ipywidgets, numpy as np, fd_core as fd, fd_widgets
    open_models = ipywidgets.widgets.widget._instances
    small = fd.laws.MarchenkoPastur(0.1).model(100)
"""
RNG = np.random.default_rng(0)
FEATURES, POINTS = RNG.normal(size=(240, 40)), RNG.random((150, 3))


@pytest.fixture(scope="module")
def shared_lab(browser, lab_server):
    with open_lab(browser, lab_server, viewport=SCREEN) as lab:
        np.savez(lab.folder / "run.npz", embeddings=FEATURES, places=POINTS, labels=np.arange(9))
        lab.run(SETUP)
        yield lab


@pytest.fixture
def lab(shared_lab):
    shared_lab.errors.clear()
    yield shared_lab
    assert shared_lab.errors == []


def show(lab, arguments):
    """As Open With writes it."""
    run_cell(lab, f"import fd_widgets\n\nexplorer = fd_widgets.explore({arguments})\nexplorer")
    return ExplorerOnPage(lab.notebook.locator(".fd-explorer"))


def enter(field, text):
    field.fill(text)
    field.press("Enter")


def expect_sample(lab, explorer, expected):
    """The explorer comes to rest on this sample, and its code draws the same."""
    eventually(
        lab.page,
        lambda: np.array_equal(lab.evaluate("explorer.model.sample.spectra"), expected.spectra),
    )
    expect(explorer.root.locator(".fd-status")).to_contain_text("Verdict")
    (drawn,) = re.findall(r"fd\.submatrix\(.*?seed=[^)]*\)", lab.evaluate("explorer.code"))
    assert np.array_equal(lab.evaluate(f"{drawn}.spectra"), expected.spectra)


class TestAFileOfSeveralArrays:
    @pytest.fixture(scope="class")
    @staticmethod
    def explorer(shared_lab):
        return show(shared_lab, '"run.npz", method="meixner"')

    def test_embeddings_are_read_as_features_and_open_by_rank(self, lab, explorer):
        expect(explorer.reading).to_contain_text("run.npz 240 × 40")
        expect(explorer.reading.get_by_label("Read as")).to_have_value("features, a row each")
        expect(explorer.shown).to_have_text("n = 240")
        curve = line(explorer.ranks, "density")
        expect_drawn(curve)
        plot = explorer.ranks.locator(".bqplot")
        assert np.ptp(points(curve)[:30, 1]) > 0.3 * plot.bounding_box()["height"]
        read = hover(plot, 0.5)
        exact = np.linalg.eigvalsh(FEATURES.T @ FEATURES)[-int(read["Rank"])]
        assert figure(read["Estimate"]) == pytest.approx(exact, rel=0.15)

    def test_it_fits_the_window_with_few_widgets_and_says_nothing_twice(self, lab, explorer):
        window = lab.notebook.locator(".jp-WindowedPanel-outer").bounding_box()
        for tab in ("By rank", "Density"):
            assert lab.evaluate("len(open_models)") < 200
            explorer.open_tab(tab)
            expect(explorer.root.locator(".fd-stage .fd-busy")).to_have_count(0)
            assert explorer.root.bounding_box()["height"] < window["height"] - 60
        for part in (".fd-player button", ".fd-status .fd-badge", ".fd-figures dl"):
            expect(explorer.root.locator(part)).to_be_in_viewport(ratio=1)
        sentences = Counter(re.findall(r"[A-Z][^.\n]{20,}\.", explorer.root.inner_text()))
        assert max(sentences.values()) == 1

    def test_the_sample_is_resized_probed_and_drawn_again(self, lab, explorer):
        source = fd.sources.gram(FEATURES)
        enter(explorer.reading.get_by_label("Sample size"), "60")
        expect_sample(lab, explorer, fd.submatrix(source, 60, seed=0))
        explorer.button("Another draw").click()
        expect_sample(lab, explorer, fd.submatrix(source, 60, seed=1))
        explorer.reading.get_by_label("Probe").check()
        eventually(lab.page, lambda: "seed=1, probes=True" in lab.evaluate("explorer.code"))
        assert lab.evaluate("explorer.model.sample.probes is not None")
        expect(explorer.shown).to_have_text("n = 240")

    def test_a_reading_that_fails_is_a_sentence_and_leaves_the_plot(self, lab, explorer):
        enter(explorer.reading.get_by_label("Sample size"), "9000")
        expect(explorer.alert).to_contain_text("only 240 rows")
        explorer.reading.get_by_label("Read as").select_option("the whole matrix")
        expect(explorer.alert).to_contain_text("A matrix is square, but this is 240 × 40")
        assert lab.evaluate("explorer.size") == 240

    def test_another_array_is_points_with_a_kernel_and_a_length(self, lab, explorer):
        explorer.reading.get_by_label("Array").select_option("places")
        expect(explorer.shown).to_have_text("n = 150")
        enter(explorer.reading.get_by_label("Length"), "0.3")
        explorer.reading.get_by_label("Kernel").select_option("Matérn 1/2")
        rows = int(explorer.reading.get_by_label("Sample size").input_value())
        source = fd.sources.kernel(POINTS, "matern12", 0.3)
        expect_sample(lab, explorer, fd.submatrix(source, rows, seed=0))


def test_a_problem_is_a_sentence_that_a_control_can_mend(lab):
    (lab.folder / "notes.txt").write_text("not\na matrix")
    expect(show(lab, '"notes.txt"').alert).to_contain_text("notes.txt")

    np.save(lab.folder / "values.npy", fd.laws.MarchenkoPastur(0.1).eigenvalues(100))
    explorer = show(lab, '"values.npy", 50, method="meixner"')
    expect(explorer.alert).to_contain_text("100")
    explorer.type_target("104")
    explorer.wait_until_drawn()
    expect(explorer.shown).to_have_text("n = 104")
    expect(explorer.alert).to_have_count(0)


def test_a_slow_draw_shows_its_progress_and_can_be_cancelled(lab):
    lab.execute("""
        rows, gate = np.random.default_rng(0).normal(size=(64, 200)), threading.Event()
        gate.set()
        source = fd.sources.kernel(rows, lambda a, b: gate.wait() and a @ b.T)
    """)
    explorer = show(lab, 'source, method="meixner"')
    before = lab.evaluate("gate.clear() or explorer.model.sample.spectra")
    rows = explorer.reading.get_by_label("Sample size").input_value()
    try:
        enter(explorer.reading.get_by_label("Sample size"), "20")
        expect(explorer.root.locator(".fd-status progress")).to_be_visible()
        explorer.button("Cancel").click()
        expect(explorer.root.locator(".fd-status")).to_contain_text("Verdict")
    finally:
        lab.execute("gate.set()")
    expect(explorer.reading.get_by_label("Sample size")).to_have_value(rows)
    assert lab.evaluate("explorer.wait() and explorer.model.sample.spectra") == before


def test_running_a_cell_again_frees_only_what_nobody_can_reach(lab):
    def explorers():
        found = "[repr(w) for w in open_models.values() if type(w).__name__ == 'Explorer']"
        return sorted(each.split()[-1] for each in lab.evaluate(found))

    lab.execute("explorer.wait(); del explorer")  # One that is still at work is freed a run later.
    run_cell(lab, "kept = {'deep': [fd_widgets.explore(small, 101)]}\nkept['deep'][0]")
    counts = []
    for _ in range(3):
        run_cell(lab, "fd_widgets.explore(small, 102)")
        counts.append((explorers(), lab.evaluate("len(open_models)")))
    assert counts[0][0] == ["101>", "102>"]
    assert counts[0] == counts[1] == counts[2]

    # The one on screen is in no variable, and the kept one is not on screen.
    lab.execute("fd_widgets.explore(small, 103);")
    explorer = ExplorerOnPage(lab.notebook.locator(".fd-explorer"))
    explorer.type_target("104")
    expect(explorer.shown).to_have_text("n = 104")
    run_cell(lab, "kept['deep'][0]")
    expect(explorer.shown).to_have_text("n = 101")
    explorer.type_target("105")
    expect(explorer.shown).to_have_text("n = 105")


def test_it_still_answers_on_a_page_too_busy_for_anywidget(lab):
    lab.page.evaluate("""() => {
        window.patientTimeout = AbortSignal.timeout;
        AbortSignal.timeout = () => window.patientTimeout.call(AbortSignal, 0);
    }""")
    try:
        explorer = show(lab, "small, 101")
        explorer.wait_until_drawn()
    finally:
        lab.page.evaluate("() => { AbortSignal.timeout = window.patientTimeout; }")
    lab.execute("explorer.wait()")  # Or a late band would move the curve by itself.
    shape = explorer.curve.get_attribute("d")
    explorer.type_target("104")
    expect(explorer.shown).to_have_text("n = 104")
    expect(explorer.curve).not_to_have_attribute("d", shape)


def test_spectra_are_compared_with_their_figures_side_by_side(lab):
    run_cell(
        lab,
        """
        before, exact = fd.decompress(small.sample, 300, "meixner"), np.linspace(1, 2, 300)
        fd_widgets.compare({"<i>before</i>": before, "listed": exact, "law": fd.laws.Wigner(2)})
        """,
    )
    root, exact = lab.notebook.locator(".fd-comparison"), np.linspace(1, 2, 300)
    expect(root.locator("th[scope=col]")).to_have_text(["<i>before</i>", "listed", "law"])
    density, ranks = root.locator(".fd-chart").all()
    for chart in (density, ranks):
        expect_drawn(line(chart, "series-2"))
    read = hover(density.locator(".bqplot"), 0.7)
    x = figure(read["Eigenvalue λ"])
    assert figure(read["law"]) == pytest.approx(fd.laws.Wigner(2).density(x), rel=0.01)
    assert figure(read["<i>before</i>"]) == pytest.approx(
        fd.laws.MarchenkoPastur(0.3).density(x), 0.05
    )

    enter(root.get_by_label("Shift"), "3")
    row = root.get_by_role("row", name="log det(A + 3 I)")
    expect(row).to_contain_text("90%:")
    assert figure(row.locator("b").nth(1).inner_text()) == pytest.approx(
        np.log(exact + 3).sum(), 1e-3
    )
