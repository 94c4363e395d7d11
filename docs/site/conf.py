"""Sphinx's settings for `make site`, which gathers the pages and runs the tutorials beforehand."""

import json
import re

project = html_title = "free-decompression"
extensions = ["myst_nb", "sphinx-mathjax-offline"]
html_theme = "furo"
html_static_path, html_css_files = ["outputs.css"], ["outputs.css"]
html_show_copyright = html_copy_source = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
suppress_warnings = ["mystnb.unknown_mime_type"]  # The mark that an output bears for the plugin.

WIDGET = "application/vnd.jupyter.widget-view+json"
SIDEBAR = {"Tutorials": r"\]\((notebooks/\w+)\.ipynb\)", "Manual": r"\]\(([\w/]+)\.md\)"}


def add_sidebar(readme: str) -> str:
    """The README's tables of pages are the site's contents, so there is no second list to keep."""
    rows, trees = re.findall(r"^\| \[.*", readme, re.MULTILINE), []
    for caption, link in SIDEBAR.items():
        pages = dict.fromkeys(re.findall(link, "\n".join(rows)))
        trees += ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]
    return "\n".join([readme, *trees])


def without_widgets(text: str) -> str:
    """A widget needs a kernel. An explorer leaves its player, and a progress bar nothing."""
    notebook = json.loads(text)
    for cell in notebook["cells"]:
        for output in list(cell.get("outputs", [])):
            data = output.get("data", {})
            if data.pop(WIDGET, None) and "text/html" not in data:
                cell["outputs"].remove(output)
    return json.dumps(notebook)


def prepare(app, page: str, source: list[str]) -> None:
    if page == "index":
        source[0] = add_sidebar(source[0])
    elif page.startswith("notebooks/"):
        source[0] = without_widgets(source[0])
    else:
        source[0] = re.sub(r"(\]\((?:\.\./)?)README\.md", r"\1index.md", source[0])


def setup(app) -> None:
    app.connect("source-read", prepare)
