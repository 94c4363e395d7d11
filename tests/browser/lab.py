"""Drive one page of a real JupyterLab."""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from textwrap import dedent
from typing import Any

import nbformat
from playwright.sync_api import Browser, Locator, Page, expect

from tests.browser.harness import Server, collect_errors, new_page

_KERNEL = {"name": "python3", "display_name": "Python 3 (ipykernel)", "language": "python"}
_SESSION = "window.jupyterapp.shell.currentWidget?.sessionContext"
WIDGET_MANAGER = """async () => {
    const { content } = window.jupyterapp.shell.currentWidget;
    const renderer = content.rendermime.createRenderer("application/vnd.jupyter.widget-view+json");
    const manager = await renderer._manager.promise;
    renderer.dispose();
    return manager;
}"""

_EXECUTE = f"""async (code) => {{
    const future = {_SESSION}.session.kernel.requestExecute({{ code, store_history: false }});
    let printed = "";
    future.onIOPub = ({{ content }}) => {{
        if (content.name === "stdout") printed += content.text;
    }};
    const {{ content }} = await future.done;
    return {{ printed, status: content.status, traceback: content.traceback ?? [] }};
}}"""


def write_notebook(path: Path, *cells: str) -> Path:
    """Write a notebook with one code cell for each string."""
    code_cells = [nbformat.v4.new_code_cell(dedent(cell).strip()) for cell in cells]
    nbformat.write(
        nbformat.v4.new_notebook(cells=code_cells, metadata={"kernelspec": _KERNEL}), path
    )
    return path


class Lab:
    """A browser page on JupyterLab, with a workspace and a folder of its own.

    Attributes
    ----------
    page : playwright.sync_api.Page
    folder : Path
        An empty folder that the server can see; the file browser opens on it.
    errors : list of str
        The page's console errors and uncaught exceptions so far.
    """

    def __init__(self, page: Page, server: Server) -> None:
        self.page = page
        self.server = server
        self.errors = collect_errors(page)
        self.folder = server.root / f"folder-{secrets.token_hex(4)}"
        self.folder.mkdir()
        name = self.folder.name
        page.goto(f"{server.url}/lab/workspaces/{name}/tree/{name}?token={server.token}")
        self.wait_until_ready()
        expect(page.locator(".jp-BreadCrumbs")).to_contain_text(name)

    @property
    def notebook(self) -> Locator:
        """The notebook in front."""
        return self.page.locator(".jp-NotebookPanel:not(.lm-mod-hidden)")

    def wait_until_ready(self) -> None:
        """Wait until JupyterLab has restored its layout and lifted its splash screen."""
        self.page.wait_for_function("() => window.jupyterapp?.restored.then(() => true)")
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def command(self, name: str, **arguments: Any) -> None:
        """Execute a JupyterLab command, such as "docmanager:save", and wait for it."""
        self.page.evaluate(
            "async ([name, args]) => { await window.jupyterapp.commands.execute(name, args); }",
            [name, arguments],
        )

    def open(self, path: Path) -> None:
        """Open a notebook that lies under the server's root, and wait for its kernel."""
        relative = path.relative_to(self.server.root).as_posix()
        self.command("docmanager:open", path=relative)
        self.page.wait_for_function(f"path => {_SESSION}?.path === path", arg=relative)
        self.wait_for_kernel()

    def wait_for_kernel(self) -> None:
        """Wait until the kernel of the document in front is connected and idle."""
        self.page.wait_for_function(
            f"""() => {{
                const kernel = {_SESSION}?.session?.kernel;
                return kernel?.connectionStatus === "connected" && kernel.status === "idle";
            }}"""
        )

    def run_all(self) -> None:
        """Run every cell of the notebook in front; a cell that raises fails the test."""
        self.command("notebook:run-all-cells")
        cells = self.page.evaluate("window.jupyterapp.shell.currentWidget.model.toJSON().cells")
        for output in (output for cell in cells for output in cell.get("outputs", [])):
            assert output["output_type"] != "error", "\n".join(output["traceback"])

    def run(self, *cells: str, name: str = "test.ipynb") -> Path:
        """Write a notebook of these cells into `folder`, open it and run it."""
        path = write_notebook(self.folder / name, *cells)
        self.open(path)
        self.run_all()
        return path

    def execute(self, code: str) -> str:
        """Run code in the kernel of the document in front, and return what it printed."""
        reply = self.page.evaluate(_EXECUTE, dedent(code))
        assert reply["status"] == "ok", "\n".join(reply["traceback"])
        return reply["printed"]

    def evaluate(self, expression: str) -> Any:
        """The value of a Python expression in the kernel, carried by JSON."""
        encoded = f"__import__('json').dumps(({expression}), default=lambda value: value.tolist())"
        return json.loads(self.execute(f"print({encoded})"))

    def set_theme(self, theme: str) -> None:
        """Switch to the "Light" or the "Dark" theme."""
        name = f"JupyterLab {theme}"
        self.command("apputils:change-theme", theme=name)
        expect(self.page.locator("body")).to_have_attribute("data-jp-theme-name", name)
        self.wait_until_ready()

    def reload(self) -> None:
        """Save the notebook in front, reload the page, and wait until it has its kernel again."""
        path = self.server.root / self.page.evaluate(f"{_SESSION}.path")
        self.command("docmanager:save")
        self.page.reload()
        self.wait_until_ready()
        self.open(path)


@contextmanager
def open_lab(browser: Browser, server: Server, **options: Any) -> Iterator[Lab]:
    """A `Lab` whose kernels are shut down afterwards; `options` go to `new_context`."""
    with new_page(browser, **options) as page:
        lab = Lab(page, server)
        try:
            yield lab
        finally:
            page.goto("about:blank")
            headers = {"Authorization": f"token {server.token}"}
            sessions = f"{server.url}/api/sessions"
            for session in page.request.get(sessions, headers=headers).json():
                if session["path"].startswith(lab.folder.name):
                    page.request.delete(f"{sessions}/{session['id']}", headers=headers)
            server.reset_settings()
