"""The report as a file. tests/browser/test_report.py reads it as a page."""

import html
import re
import subprocess
import sys

import numpy as np
import pytest

import fd_core as fd
from fd_widgets import report
from fd_widgets.charts import plane
from fd_widgets.charts.views import opening_view
from fd_widgets.reports.drawing import draw
from fd_widgets.reports.fallback import notice
from fd_widgets.reports.player import WIDTH, player

SAMPLE = fd.laws.MarchenkoPastur(0.1).eigenvalues(120)


@pytest.fixture(scope="module")
def model():
    return fd.fit(SAMPLE, method="meixner", outliers=False)


def test_its_own_code_writes_the_same_file(model, tmp_path):
    first = report(model, 130, tmp_path / "first.html", shift=0.25, part="phase")
    code = html.unescape(re.search("<pre>(.*)</pre>", first.read_text("utf-8"), re.DOTALL)[1])
    np.save(tmp_path / "data.npy", SAMPLE)
    no_widgets = "import sys; assert not {'ipywidgets', 'bqplot'} & set(sys.modules)"

    script = f"data = 'data.npy'\n{code}\n{no_widgets}"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)

    assert "outliers=False" in code
    assert (tmp_path / "report.html").read_bytes() == first.read_bytes()


def test_what_cannot_be_compressed_still_fits(model):
    flow, branches = (
        model.flow(4000, frames=300, points=2000),
        plane.sheets(model, 4000, frames=300),
    )
    view, rng = opening_view(flow), np.random.default_rng(0)
    for name in ("density", "density_low", "density_high"):
        flow[name] = ("t", "x"), rng.uniform(0, view.y.high, flow.density.shape)
    branches.stieltjes.values[:] = 1j * rng.normal(size=branches.stieltjes.shape)

    page = player(draw(flow, view, branches, width=WIDTH), flow.n.values.tolist())

    assert len(page.encode()) < 1_450_000
    assert "sample 120" in page
    assert "target 4,000" in page


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("data.npy", {"size": 500}, r"End its name in \.html"),
        ("old.html", {"size": 50}, "120"),
        ("old.html", {"size": None}, "size is not known"),
        ("old.html", {"size": 500, "truth": [1, np.nan]}, "finite|NaN"),
    ],
)
def test_a_failure_leaves_the_old_file(model, tmp_path, name, arguments, message):
    (path := tmp_path / name).write_text("old")

    with pytest.raises(ValueError, match=message):
        report(model, path=path, **arguments)

    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_data_in_place_of_a_model_is_explained(tmp_path):
    with pytest.raises(TypeError, match=r"Pass fd\.fit"):
        report(SAMPLE, 500, tmp_path / "report.html")


def test_a_notice_stays_text():
    assert notice("<b>")["text/html"] == "<p>&lt;b&gt;</p>"
