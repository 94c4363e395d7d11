"""Every tutorial runs within Binder's memory, and its prose is true of its output."""

import re
import shlex
import sys
from pathlib import Path

import nbformat
import pytest
from huggingface_hub import hf_hub_download
from nbclient import NotebookClient

from fd_widgets import cli

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("[0-9]*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

# What the text says of the results, as expressions in each notebook's own variables.
CLAIMS = {
    "01": [
        "fd.metrics.log_error(spectrum, truth) < 0.03",
        "holds(spectrum.largest(), truth[-1])",
        "holds(spectrum.logdet(noise), np.log(truth + noise).sum())",
        "spectrum.trust.level == 'good'",
    ],
    "02": [
        "max(errors) < 0.04",
        "np.all(np.diff(curves.imag) < 0) and np.all(ends.imag < 0)",
        "np.allclose(values.iloc[:, 0], values.iloc[:, 1])",
        "np.all(abs(values.iloc[:, 0] - values.iloc[:, 2]) > 1)",
        "not model.decompress(7999).atoms and model.decompress(8100).atoms[0][0] == 0",
    ],
    "03": [
        "((table.low < table.exact) & (table.exact < table.high)).all()",
        "abs(table['off by, %']).max() < 4",
        "spectrum.effective_dimension(noise).low > 10 * 1000",
        "abs(np.log2(spectrum.eigenvalues()[::-1][:50_000] / leading)).max() < np.log2(1.2)",
        "leading[0] > 1e6 * leading[-1] and leading[-1] < noise / 10",
        "abs(np.log1p(leading).sum() / table.exact[1.0] - 1) < 0.05",
    ],
    "04": [
        "all(holds(estimates[name], value) for name, value in table.truth.items())",
        "round(table.estimate['rank']) == width == 384",
        "abs(table.estimate.iloc[[1, 3]] - [240, 260]).max() < 5",
        "(table['sample alone'] < 0.9 * table.truth).iloc[1:].all()",
        "abs(np.interp(sizes, growth.n, growth.effective_rank) / exact - 1).max() < 0.05",
        "1 < growth.effective_rank[-1] / estimates['Vendi score'].value < 1.01",
    ],
    "05": [
        "[each.trust.level for each in spectra.values()] == ['good', 'bad']",
        "errors['random'] < 0.05 and errors['mesh'] > 0.2",
        "12 < 2 * len(edges) / size < 16",
        "45 < np.count_nonzero(samples['random']) / 500 < 55",
        "(tests['random'].error / tests['random'].baseline_error).sel(ratio=500 / 83) < 0.25",
        "(tests['mesh'].error / tests['mesh'].baseline_error).sel(ratio=500 / 83) > 1",
        "(tests['mesh'].error / tests['mesh'].baseline_error).sel(ratio=500 / 333) < 1",
        "rescued.trust.level == 'good' and fd.metrics.relative_error(rescued, truth) < 0.015",
        "np.isclose(rescued.largest().value, truth[-1])",
        "np.isclose(max(rescued.atoms, key=lambda atom: atom[1])[0], -1, atol=0.01)",
        "holds(triangles, np.sum(truth**3) / 6)",
    ],
    "06": [
        "spectrum.trust.level == 'good'",
        "abs(spectrum.logdet().value / truth.logdet().value - 1) < 0.01",
        "0 < 1 - truth.logdet().value / spectrum.logdet().high < 0.002",
        "excess > 1.5 * 2 / 1000",
        "loaded.decompress(size).logdet().value == spectrum.logdet().value",
        "(folder / 'wishart.pdf').read_bytes().startswith(b'%PDF')",
    ],
}
HOLDS = "holds = lambda estimate, truth: estimate.low - 1e-6 <= truth <= estimate.high + 1e-6"
# Unlike getrusage, this leaves out the memory of the process that started the kernel.
FITS_BINDER = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) * 1024 < 1.5e9"


def text_of(notebook, cell_type):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == cell_type)


def download_weights(code):
    for model, name in re.findall(r'hf_hub_download\("(.+?)", "(.+?)"\)', code):
        try:
            hf_hub_download(model, name)
        except OSError as error:
            pytest.skip(f"{model} could not be downloaded from Hugging Face: {error}")


@every_notebook
def test_a_tutorial_runs_and_its_text_is_true(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, 4)
    download_weights(text_of(notebook, "code"))
    claims = CLAIMS[path.name[:2]] + [FITS_BINDER] * (sys.platform == "linux")
    check = f"false = [claim for claim in {claims!r} if not eval(claim)]\nassert not false, false"
    notebook.cells.append(nbformat.v4.new_code_cell(f"{HOLDS}\n{check}"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=600, store_widget_state=False).execute()

    prose = text_of(notebook, "markdown")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    warned = re.findall(r"\w+Warning", "".join(output.get("text", "") for output in outputs))
    assert set(warned) == set(re.findall(r"\w+Warning", prose))
    assert any("image/png" in output.get("data", {}) for output in outputs)
    for arguments in re.findall(r"^fd-decompress (.+)", prose, re.MULTILINE):
        assert cli.main(shlex.split(arguments)) == 0


@every_notebook
def test_a_tutorial_is_stored_without_outputs(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata


@every_notebook
def test_a_tutorials_links_lead_somewhere_and_on_to_the_next(path):
    links = re.findall(r"\]\((?!https:)([^)#]+)", text_of(nbformat.read(path, 4), "markdown"))
    assert [link for link in links if not (FOLDER / link).exists()] == []
    following = NOTEBOOKS[NOTEBOOKS.index(path) + 1 :]
    assert not following or following[0].name in links
