"""Start Chromium and Jupyter servers on this machine, cut off from the user's own settings."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from playwright.sync_api import Browser, Page, expect, sync_playwright

# Only a failing test waits this long, so it can be generous towards a loaded machine.
PATIENCE_SECONDS = 120

_CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_CHROMIUM_FLAGS = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    # Voilà's and nbconvert's own pages name CDNs. Nothing but the test's server may be reached.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-first-run",
)
HOW_TO_GET_CHROMIUM = (
    "No Chromium found. Install one (Debian: `apt-get install chromium`; or Google Chrome) and "
    "put it on PATH, or set FD_CHROMIUM to its executable."
)
LAB_ARGUMENTS = (
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--ServerApp.allow_root=True",
    "--ServerApp.ip=127.0.0.1",
    "--ServerApp.port_retries=0",
    "--no-browser",
)
# Without this, a pop-up asking about Jupyter news covers a corner of every page.
_NO_NEWS = '{"fetchNews": "false", "checkForUpdates": false}'


def find_chromium() -> str | None:
    """The executable named by FD_CHROMIUM, or else the first Chromium on PATH."""
    if setting := os.environ.get("FD_CHROMIUM"):
        if found := shutil.which(setting):
            return found
        raise FileNotFoundError(f"FD_CHROMIUM is {setting!r}, which is not an executable.")
    return next(filter(None, map(shutil.which, _CHROMIUM_NAMES)), None)


@contextmanager
def launch_chromium(executable: str) -> Iterator[Browser]:
    """A headless browser."""
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_CHROMIUM_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def new_page(browser: Browser, **options) -> Iterator[Page]:
    """A page with its own cookies and storage; `options` go to Playwright's `new_context`."""
    with browser.new_context(**{"viewport": {"width": 1400, "height": 1100}, **options}) as context:
        context.set_default_timeout(PATIENCE_SECONDS * 1000)
        yield context.new_page()


def collect_errors(page: Page) -> list[str]:
    """A list that grows with the page's console errors and uncaught exceptions."""
    errors: list[str] = []

    def on_message(message):
        if message.type == "error":
            errors.append(f"{message.text} ({message.location['url']})")

    def on_error(error):
        # anywidget's complaint at a busy page, from which the widgets recover.
        if error.message != "[anywidget] Failed to initialize model.":
            errors.append(error.stack or error.message)

    page.on("console", on_message)
    page.on("pageerror", on_error)
    return errors


@dataclass(frozen=True)
class Server:
    """A running Jupyter server: its address, the folder it serves, and where it keeps its state."""

    url: str
    token: str
    root: Path
    home: Path

    def reset_settings(self) -> None:
        """Forget what a test chose, such as the theme."""
        settings = self.home / "settings"
        shutil.rmtree(settings, ignore_errors=True)
        file = settings / "@jupyterlab/apputils-extension/notification.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(_NO_NEWS)


def isolated_environment(home: Path) -> dict[str, str]:
    """Environment variables that keep all of Jupyter's and IPython's state under `home`."""
    folders = {
        "IPYTHONDIR": "ipython",
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
    }
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("JUPYTER")}
    return inherited | {key: str(home / folder) for key, folder in folders.items()}


@contextmanager
def serve(command: list[str], root: Path, home: Path) -> Iterator[Server]:
    """Run a Jupyter server (JupyterLab, Voilà) in `root`, on a free loopback port.

    `command` must not name a port; `--port` is added. The server's output is in `home/server.log`.
    """
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = Server(f"http://127.0.0.1:{port}", secrets.token_hex(16), root, home)
    server.reset_settings()
    log = home / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, f"--port={port}"],
            cwd=root,
            env=isolated_environment(home) | {"JUPYTER_TOKEN": server.token},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not _answers(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command} did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield server
    finally:
        process.terminate()
        try:
            process.wait(PATIENCE_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def serve_lab(root: Path, home: Path, *arguments: str, python: str | Path = sys.executable):
    """Run the JupyterLab that is installed for `python`, as a context manager."""
    return serve([str(python), "-m", "jupyterlab", *LAB_ARGUMENTS, *arguments], root, home)


def _answers(port: int) -> bool:
    connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)
    try:
        connection.request("GET", "/api")
        connection.getresponse().read()
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()
    return True
