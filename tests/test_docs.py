"""The README and the manual: examples run, one namespace to a page, and recipes are right."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import load_digits

import fd_core as fd

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^( *)```python[^\n]*\n(.*?)^\1```", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"\]\(([\w./-]*)#?([\w-]*)\)")


def script(markdown: str) -> str:
    """The page's Python, with every line left at its own number for the traceback."""
    lines = [""] * (markdown.count("\n") + 1)
    for block in BLOCK.finditer(markdown):
        first = markdown.count("\n", 0, block.start(2))
        for number, line in enumerate(block[2].splitlines(), first):
            lines[number] = line.removeprefix(block[1])
    return "\n".join(lines)


def run(page: Path, folder: Path) -> subprocess.CompletedProcess:
    """A process of its own keeps one page's settings and imports from the next."""
    program = folder / f"{page.stem}_md.py"
    program.write_text(script(page.read_text(encoding="utf-8")), encoding="utf-8")
    return subprocess.run(
        [sys.executable, "-X", "utf8", "-W", "error::RuntimeWarning", program.name],
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "agg"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )


PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    assert len(BLOCK.findall(text)) == text.count("```python"), "A block is not closed."
    result = run(page, tmp_path)
    assert result.returncode == 0, result.stderr
    assert "TrustWarning" not in result.stderr or "TrustWarning" in text, result.stderr


def test_a_broken_example_fails_at_its_own_line(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nx = 0\n```\n```py\n???\n```\n- Item\n  ```python\n  1 / x\n  ```\n")
    errors = run(page, tmp_path).stderr
    assert "line 9" in errors
    assert "ZeroDivisionError" in errors


def test_the_likelihood_recipe_picks_the_cell_that_cholesky_does():
    page = (ROOT / "docs/tasks.md").read_text(encoding="utf-8")
    points, labels = load_digits(return_X_y=True)
    names = {"fd": fd, "np": np, "points": points, "labels": labels}
    exec(script(page.split("## Fit a Gaussian process")[1].split("\n## ")[0]), names)
    targets, squares = names["targets"], squareform(pdist(points, "sqeuclidean"))

    def exact(length, noise):
        factor = cho_factor(np.exp(-squares / (2 * length**2)) + noise * np.eye(len(points)))
        logdet = 2 * np.log(factor[0].diagonal()).sum()
        return (
            -(targets @ cho_solve(factor, targets) + logdet + len(points) * np.log(2 * np.pi)) / 2
        )

    truth = np.array(
        [[exact(each, noise) for noise in names["noises"]] for each in names["lengths"]]
    )
    best = np.array(np.unravel_index(truth.argmax(), truth.shape))
    assert np.all((best > 0) & (best < np.array(truth.shape) - 1)), "The grid misses the peak."
    assert np.abs(best - [names["row"], names["column"]]).max() <= 1
    assert np.abs(names["table"] - truth).max() < 0.03 * len(points)


@pytest.mark.parametrize(
    ("name", "dimensions", "shortest"),
    [("matern32", 2, 0.1), ("gaussian", 2, 0.1), ("matern32", 50, 0.3), ("gaussian", 50, 0.3)],
)
def test_with_one_seed_the_log_determinant_is_smooth_in_the_length(name, dimensions, shortest):
    points, noise = np.random.default_rng(0).normal(size=(1500, dimensions)), 0.01
    median = fd.sources.kernel(points, name).length

    def information(scale):
        sample = fd.submatrix(fd.sources.kernel(points, name, scale * median), 150, seed=0)
        return fd.decompress(sample).logdet(noise).value - len(points) * np.log(noise)

    steps = np.diff(np.log([information(each) for each in np.geomspace(shortest, 10, 16)]))
    assert np.all(steps < 0)
    # A jump shows as a step that is unlike the mean of those beside it.
    assert np.abs(np.diff(steps, 2) / 2).max() < 0.05


def test_links_lead_to_files_and_headings():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, anchor in LINK.findall(page.read_text(encoding="utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert not broken
