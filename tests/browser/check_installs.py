"""Install the last commit in each supported way, in clean environments, and run the main job.

This takes many minutes and downloads packages, so `make test` leaves it out; its name does not
start with "test". Run `make check-installs`. It needs git, and Python 3.11, 3.12 and 3.14.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.lab import open_lab
from tests.browser.players import LIVE_SLIDER, check_live_explorer_plays, check_saved_player_plays

REPOSITORY = Path(__file__).parents[2]
FIRST_NOTEBOOK = "01_first_look.ipynb"
# The newest for which every dependency has a wheel.
NEWEST_PYTHON = os.environ.get("FD_NEWEST_PYTHON", "python3.14")
# The readers lean hardest on other libraries. Name more, as in FD_INSTALL_TESTS="tests/core".
SUITE = os.environ.get("FD_INSTALL_TESTS", "tests/core/files").split()
TEST_TOOLS = "pytest", "hypothesis"
PIP_OPTIONS = "--quiet", "--no-compile"  # Compiling every module takes longer than the rest.
JUPYTER_PARTS = (
    r"ipykernel|ipython|ipywidgets|widgetsnbextension|traitlets|comm|tornado|pyzmq|notebook"
    r"|jupyterlab(?:_widgets|_server)?|jupyter_(?:client|core|server)"
)


def run(*command, cwd, env=None):
    subprocess.run([str(word) for word in command], cwd=cwd, env=env, check=True)


def install(folder, *requirements, python=sys.executable):
    """Make a virtual environment in `folder`, install into it, and return its bin folder."""
    run(python, "-m", "venv", folder / "venv", cwd=folder)
    run(folder / "venv/bin/pip", "install", *PIP_OPTIONS, *requirements, cwd=folder)
    return folder / "venv/bin"


def empty_folders(parent, *names):
    for name in names:
        (parent / name).mkdir()
    return [parent / name for name in names]


def check_main_job(browser, programs, clone, folder):
    """Far from any source: the command line, the report, the first notebook and the plugin."""
    root, home = empty_folders(folder, "root", "home")
    rows = np.random.default_rng(0).standard_normal((200, 2000))
    np.save(root / "sample.npy", rows @ rows.T / 2000)
    run(programs / "fd-decompress", "sample.npy", "--size=1000", "--report=report.html", cwd=root)
    with harness.new_page(browser, offline=True) as page:
        page.goto((root / "report.html").as_uri())
        check_saved_player_plays(page, 200, 1000)

    with harness.serve_lab(root, home, python=programs / "python") as server:
        with open_lab(browser, server) as lab:
            lab.open(Path(shutil.copy(clone / "notebooks" / FIRST_NOTEBOOK, lab.folder)))
            lab.run_all()
            check_live_explorer_plays(lab.page)
            assert Path(lab.evaluate("fd_widgets.__file__")).is_relative_to(programs.parent)
            assert lab.errors == []
        with open_lab(browser, server) as lab:
            lab.page.locator(".jp-LauncherCard", has_text="Free Decompression").click()
            expect(lab.page.locator(LIVE_SLIDER)).to_be_visible()


def check_opens_on_first_notebook(browser, server):
    """The bare address shows the first notebook, which runs, and the plugin is there."""
    with harness.new_page(browser) as page:
        page.goto(f"{server.url}/?token={server.token}")
        expect(page.locator(".lm-TabBar-tab.jp-mod-current")).to_have_text(FIRST_NOTEBOOK)
        # The toolbar's indicator says "idle" before there is a kernel, too.
        expect(page.locator("#jp-main-statusbar")).to_contain_text("(ipykernel) | Idle")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        check_live_explorer_plays(page)
        # A thread fills in the read-out, which not every ipykernel allows.
        expect(page.locator(".fd-readout")).to_contain_text("90%:")
        page.keyboard.press("Control+Shift+L")
        expect(page.locator(".jp-LauncherCard", has_text="Free Decompression")).to_be_visible()


@pytest.fixture(autouse=True)
def _compile_on_first_import(monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


@pytest.fixture
def clone(tmp_path):
    run("git", "clone", "--quiet", REPOSITORY, "clone", cwd=tmp_path)
    return tmp_path / "clone"


def test_make_lab(browser, clone, tmp_path):
    run("make", ".venv/.installed-lab", cwd=clone)
    (home,) = empty_folders(tmp_path, "home")
    command = ["sh", "-c", 'exec make lab LAB_ARGS="$*"', "sh", *harness.LAB_ARGUMENTS]
    with harness.serve(command, clone, home) as server:
        check_opens_on_first_notebook(browser, server)


def test_wheel_built_from_the_sdist(browser, clone, tmp_path):
    # Asked for neither, `build` makes the sdist and then the wheel from it.
    run(sys.executable, "-m", "build", "--outdir", tmp_path, cwd=clone)
    (wheel,) = tmp_path.glob("*-py3-none-any.whl")
    check_main_job(browser, install(tmp_path, f"{wheel}[lab]"), clone, tmp_path)


def test_git_url_on_the_newest_python(browser, clone, tmp_path):
    requirement = f"free-decompression[lab,formats,dask] @ git+{clone.as_uri()}"
    programs = install(tmp_path, requirement, *TEST_TOOLS, python=NEWEST_PYTHON)
    check_main_job(browser, programs, clone, tmp_path)
    run(programs / "pytest", "-q", *SUITE, cwd=clone)


def test_lower_bounds(browser, clone, tmp_path):
    project = tomllib.loads((clone / "pyproject.toml").read_text())["project"]
    extras = ["lab", "formats", "dask"]
    optional = [each for extra in extras for each in project["optional-dependencies"][extra]]
    lowest = [re.sub(r">=([^,]+).*", r"==\1", each) for each in project["dependencies"] + optional]
    assert all("==" in requirement for requirement in lowest)
    requirement = f"{clone}[{','.join(extras)}]"
    programs = install(tmp_path, requirement, *lowest, *TEST_TOOLS, python="python3.11")
    check_main_job(browser, programs, clone, tmp_path)
    # Old libraries warn of each other's newer dependencies, which is no fault of ours.
    run(programs / "pytest", "-q", "-W", "ignore::DeprecationWarning", *SUITE, cwd=clone)


def locked_by_repo2docker(version, folder):
    """The versions of Jupyter's parts that Binder's image has before our files are read."""
    run(
        sys.executable,
        "-m",
        "pip",
        "download",
        "-q",
        "--no-deps",
        "jupyter-repo2docker",
        cwd=folder,
    )
    (wheel,) = folder.glob("jupyter_repo2docker-*.whl")
    lock = f"repo2docker/buildpacks/conda/environment.py-{version}-linux-64.lock"
    found = re.findall(rf"/({JUPYTER_PARTS})-(\d[\d.]*)-", zipfile.Path(wheel, lock).read_text())
    assert {"ipykernel", "jupyterlab", "notebook"} <= dict(found).keys()
    return [f"{name}=={number}" for name, number in found]


def check_notebook_7(browser, programs, folder):
    """Open With and the palette each open one tab, with one notebook, and it runs."""
    root, home = empty_folders(folder, "notebook-root", "notebook-home")
    np.save(root / "my sample #1.npy", np.linspace(1, 2, 50))
    arguments = [each for each in harness.LAB_ARGUMENTS if not each.startswith("--LabApp")]
    command = [str(programs / "jupyter-notebook"), *arguments]
    with harness.serve(command, root, home) as server, harness.new_page(browser) as page:
        page.goto(f"{server.url}/tree?token={server.token}")
        listed = page.locator(".jp-DirListing-item", has_text="my sample")
        expect(listed).to_be_visible()
        # The palette goes first: it hides on losing focus, which a change of tab can cause.
        page.get_by_role("menuitem", name="View", exact=True).click()
        page.locator(".lm-Menu-item", has_text="Activate Command Palette").click()
        page.locator(".lm-CommandPalette-input").fill("Free Decompression")
        with page.context.expect_page() as opened:
            page.locator(".lm-CommandPalette-item", has_text="Free Decompression").click()
        expect(opened.value.locator(LIVE_SLIDER)).to_be_visible()
        assert (len(page.context.pages), len(list(root.glob("*.ipynb")))) == (2, 1)

        listed.click(button="right")
        page.locator(".lm-Menu-item", has_text="Open With").click()
        with page.context.expect_page() as opened:
            page.locator(".lm-Menu-item", has_text="Free Decompression").click()
        expect(opened.value.locator(LIVE_SLIDER)).to_be_visible()
        expect(opened.value.locator(".jp-Cell").first).to_contain_text("my sample #1.npy")
        assert (len(page.context.pages), len(list(root.glob("*.ipynb")))) == (3, 2)


def test_binder(browser, clone, tmp_path):
    """Take repo2docker's steps, with a virtual environment in place of its image."""
    version = (clone / "binder/runtime.txt").read_text().strip().removeprefix("python-")
    locked = locked_by_repo2docker(version, tmp_path)
    programs = install(tmp_path, *locked, python=f"python{version}")
    # As on Binder, pip keeps whatever it finds unless our bounds forbid it.
    run(programs / "pip", "install", *PIP_OPTIONS, "-r", "binder/requirements.txt", cwd=clone)
    (home,) = empty_folders(tmp_path, "home")
    path = f"{programs}{os.pathsep}{os.environ['PATH']}"
    run("binder/postBuild", cwd=clone, env=harness.isolated_environment(home) | {"PATH": path})
    limited = "from fd_core.basics.limits import memory_limit; assert memory_limit() < 2e9"
    run("binder/start", programs / "python", "-c", limited, cwd=clone)
    command = ["binder/start", str(programs / "jupyter-lab"), *harness.LAB_ARGUMENTS]
    with harness.serve(command, clone, home) as server:
        check_opens_on_first_notebook(browser, server)
    check_notebook_7(browser, programs, tmp_path)
