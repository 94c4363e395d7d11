"""The plugin leans on JupyterLab's loader, so every way into it is tried in the real thing."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import fd_core as fd
from fd_core.files.opening import SUFFIXES
from hatch_build import SOURCE, stamp
from tests.browser.lab import open_lab
from tests.browser.players import LIVE_SLIDER

NAME = "Free Decompression"
EIGENVALUES = fd.laws.MarchenkoPastur(0.2).eigenvalues(120)
COUNT_LINES = """element => {
    const range = new Range();
    range.selectNodeContents(element);
    return new Set([...range.getClientRects()].map((box) => box.top)).size;
}"""


def expect_running_explorer(lab):
    traceback = lab.notebook.locator("[data-mime-type$=stderr]")
    expect(lab.notebook.locator(LIVE_SLIDER).or_(traceback).first).to_be_visible()
    assert traceback.all_inner_texts() == []
    lab.wait_for_kernel()


def open_with_plugin(lab, name):
    lab.command("filebrowser:refresh")
    lab.page.locator(".jp-DirListing-item", has_text=name).click(button="right")
    lab.page.locator(".lm-Menu-item", has_text="Open With").click()
    lab.page.locator(".lm-Menu-item", has_text=NAME).click()


def test_launcher_tile_opens_a_running_explorer(lab):
    label = lab.page.locator(".jp-LauncherCard p", has_text=NAME)
    assert label.evaluate(COUNT_LINES) <= 2, "a word is broken across lines"
    label.click()

    expect_running_explorer(lab)
    assert (lab.folder / "Untitled.ipynb").exists()
    assert lab.evaluate("type(explorer).__name__") == "Explorer"
    assert lab.errors == []


def test_palette_command_opens_a_running_explorer(lab):
    lab.command("apputils:activate-command-palette")
    lab.page.locator(".lm-CommandPalette-input").fill(NAME)
    lab.page.locator(".lm-CommandPalette-item", has_text=NAME).click()

    expect_running_explorer(lab)
    assert (lab.folder / "Untitled.ipynb").exists()


def test_open_with_passes_an_awkward_name_and_leaves_the_file_on_the_server(lab):
    file = lab.folder / '~it\'s "a" {b} $c \\n; матрица 行列 😀.npy'
    np.save(file, np.diag(EIGENVALUES))
    requests = []
    lab.page.on("request", lambda request: requests.append(request.url))

    open_with_plugin(lab, "матрица")

    expect_running_explorer(lab)
    np.testing.assert_allclose(lab.evaluate("explorer.model.sample.eigenvalues"), EIGENVALUES)
    about_the_file = [url for url in requests if ".npy" in url]
    assert about_the_file
    assert all("/api/contents/" in url and "content=0" in url for url in about_the_file)
    assert list(lab.folder.rglob("*.npy")) == [file], "a checkpoint copy was written"
    expect(lab.page.locator(".lm-TabBar-tab", has_text="матрица")).to_have_count(0)
    assert lab.errors == []


def test_a_saved_model_in_a_read_only_folder_gets_its_notebook_at_the_top(lab):
    fd.save(fd.fit(EIGENVALUES, method="meixner"), lab.folder / "my model.nc")
    # The server's own answer to a folder it cannot write; as root, permissions would not show it.
    lab.page.route(
        f"**/api/contents/{lab.folder.name}?*",
        lambda route: (
            route.fulfill(status=403, json={"message": "Permission denied"})
            if route.request.method == "POST"
            else route.fallback()
        ),
    )

    open_with_plugin(lab, "my model.nc")

    expect_running_explorer(lab)
    assert not list(lab.folder.glob("*.ipynb"))
    assert lab.evaluate("explorer.model.method") == "meixner"


def test_the_scripts_names_change_with_their_contents(tmp_path):
    source, names = shutil.copytree(Path(__file__).parents[2] / SOURCE, tmp_path / "source"), []
    for release in ("old", "new"):
        with (source / "static/saved-views.js").open("a") as script:
            script.write(f"// {release}")
        (tmp_path / release).mkdir()
        stamp(source, tmp_path / release)
        names.append({each.name for each in (tmp_path / release).glob("static/*")})
    assert len(names[0]) == len(names[1]) == len(list(source.glob("static/*")))
    assert not names[0] & names[1]


class TestFileTypes:
    @pytest.fixture(scope="class")
    @staticmethod
    def viewers(browser, lab_server):
        """The names of the viewers that JupyterLab offers for a file, the default one first."""
        with open_lab(browser, lab_server) as lab:
            yield lambda name: lab.page.evaluate(
                """name => {
                    const registry = window.jupyterapp.docRegistry;
                    const offered = registry.preferredWidgetFactories(name);
                    return [registry.defaultWidgetFactory(name), ...offered].map((f) => f.name);
                }""",
                name,
            )

    def test_every_readable_file_is_offered(self, viewers):
        assert [suffix for suffix in SUFFIXES if NAME not in viewers(f"matrix{suffix}")] == []

    @pytest.mark.parametrize(
        ("name", "default"), [("a.csv", "CSVTable"), ("a.txt", "Editor"), ("a.json", "JSON")]
    )
    def test_default_viewers_are_kept(self, viewers, name, default):
        assert viewers(name)[0] == default

    @pytest.mark.parametrize("name", ["a.py", "a.ipynb", "a.png", "a.bin", "README"])
    def test_other_files_are_not_offered(self, viewers, name):
        assert NAME not in viewers(name)
