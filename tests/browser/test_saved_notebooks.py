"""A notebook that shows an explorer, wherever it is read: never a blank or "model not found"."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.lab import WIDGET_MANAGER, write_notebook
from tests.browser.players import (
    LIVE_SLIDER,
    check_live_explorer_plays,
    check_painted,
    check_saved_player_plays,
)

MANUAL = Path(__file__).parents[2] / "docs/reports.md"
SIZES = 120, 600
CELL = f"""
    import fd_core as fd, fd_widgets
    sample = fd.laws.MarchenkoPastur(0.1).eigenvalues({SIZES[0]})
    fd_widgets.explore(sample, {SIZES[1]}, method="meixner")
"""
PICTURE, FRAME = ".fd-saved-view img", ".fd-saved-view iframe"
RUN_AGAIN = "Run the cell again"
_FIND_A_LATE_MODEL = f"""async () => {{
    const manager = await ({WIDGET_MANAGER})();
    const asked = manager.get_model("late");
    for (const start = Date.now(); Date.now() - start < 2100; );
    manager._models.late = Promise.resolve("found");
    return asked.finally(() => delete manager._models.late);
}}"""


@pytest.fixture(scope="module")
def exported(chromium, tmp_path_factory):
    """The page that the manual's own command writes."""
    folder = tmp_path_factory.mktemp("export")
    (command,) = re.findall(r"^jupyter (nbconvert .*)", MANUAL.read_text("utf-8"), re.MULTILINE)
    words = shlex.split(command)
    notebook = write_notebook(folder / words[-1], CELL)
    environment = harness.isolated_environment(folder)
    subprocess.run([sys.executable, "-m", *words], cwd=folder, env=environment, check=True)
    return notebook.with_suffix(".html")


def test_an_export_has_the_player(offline_page, exported):
    offline_page.goto(exported.as_uri())

    check_saved_player_plays(offline_page.frame_locator(FRAME), *SIZES)
    check_painted(offline_page.locator(FRAME))
    expect(offline_page.locator(PICTURE)).to_be_hidden()
    expect(offline_page.frame_locator(FRAME).get_by_text("90% band")).to_be_visible()
    expect(offline_page.locator(".fd-saved-figures")).to_contain_text("Log-determinant")
    expect(offline_page.locator(".fd-saved-figures")).to_contain_text("90%:")
    expect(offline_page.get_by_text(RUN_AGAIN)).to_be_hidden()


def test_an_export_without_javascript_has_the_picture(browser, exported):
    with harness.new_page(browser, offline=True, java_script_enabled=False) as page:
        page.goto(exported.as_uri())
        check_painted(page.locator(PICTURE))
        expect(page.get_by_text("Verdict:")).to_be_visible()


def test_a_notebook_through_its_life_in_jupyterlab(lab):
    path = lab.run(CELL)
    expect(lab.notebook.locator(LIVE_SLIDER)).to_be_visible()

    # With its kernel, it comes back live.
    lab.reload()
    check_live_explorer_plays(lab.notebook)
    expect(lab.notebook.locator(PICTURE)).to_have_count(0)

    # Also when unpacking the kernel's answer holds the page past ipywidgets' patience.
    assert lab.page.evaluate(_FIND_A_LATE_MODEL) == "found"

    # A restart turns it into the player, with one line on what to do.
    lab.command("docmanager:save")
    saved = nbformat.read(path, 4)
    lab.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(lab.notebook.frame_locator(FRAME).get_by_role("slider")).to_be_visible()
    expect(lab.notebook.get_by_text(RUN_AGAIN)).to_be_visible()
    expect(lab.notebook.locator(".jupyter-widgets, .jupyter-widgets-error-widget")).to_have_count(0)

    # Opened with no kernel, it has the player, and is not marked as changed.
    lab.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    reopen_without_kernel(lab, path)
    check_saved_player_plays(lab.notebook.frame_locator(FRAME), *SIZES)
    expect(lab.notebook).not_to_contain_text("model not found")
    expect(lab.page.locator(".lm-TabBar-tab.jp-mod-dirty")).to_have_count(0)

    # Reloading from disk brings the dead widget back, to be dropped again.
    lab.page.evaluate("window.jupyterapp.shell.currentWidget.context.revert()")
    wait_for_the_plugin(lab)
    expect(lab.notebook.frame_locator(FRAME).get_by_role("slider")).to_be_visible()

    # Someone else's copy is not trusted, and has the picture.
    saved.cells[0].source += " # Changed, so no longer signed."
    nbformat.write(saved, lab.folder / "untrusted.ipynb")
    reopen_without_kernel(lab, lab.folder / "untrusted.ipynb")
    check_painted(lab.notebook.locator(PICTURE))
    expect(lab.notebook.locator("iframe")).to_have_count(0)

    # A viewer that shows no HTML has it too.
    assert saved.cells[0].outputs[0].data["image/png"].startswith("iVBOR")


def reopen_without_kernel(lab, path):
    lab.command("application:close")
    expect(lab.notebook).to_have_count(0)
    relative = path.relative_to(lab.server.root).as_posix()
    lab.command("docmanager:open", path=relative, kernelPreference={"shouldStart": False})
    wait_for_the_plugin(lab)


def wait_for_the_plugin(lab):
    lab.page.wait_for_function(
        """() => {
            const text = window.jupyterapp.shell.currentWidget?.context?.model.toString();
            return text?.includes("saved-view") && !text.includes("widget-view");
        }"""
    )


def test_voila_runs_the_explorer(browser, tmp_path_factory):
    root, home = tmp_path_factory.mktemp("voila"), tmp_path_factory.mktemp("home")
    notebook = write_notebook(root / "app.ipynb", CELL)
    command = [sys.executable, "-m", "voila", notebook.name, "--no-browser", "--Voila.ip=127.0.0.1"]
    with harness.serve(command, root, home) as server, harness.new_page(browser) as page:
        errors = harness.collect_errors(page)
        page.goto(server.url)
        check_live_explorer_plays(page)
        # Voilà's own page asks a CDN for icons, which the harness refuses.
        assert [error for error in errors if "ERR_NAME_NOT_RESOLVED" not in error] == []
