"""Figures for a paper: what is drawn is the law, and the files are ones a journal takes."""

import io

import matplotlib
import numpy as np
import pytest
from PIL import Image

import fd_core as fd
from fd_widgets import figure

SAMPLE = fd.laws.MarchenkoPastur(0.1).eigenvalues(200)


@pytest.fixture(scope="module")
def model():
    return fd.fit(SAMPLE, method="meixner")


def density_axes(model, size, **options):
    return figure(model, size, panels="density", band=False, **options).axes[0]


def line(axes, label):
    (found,) = (each for each in axes.lines if each.get_label().startswith(label))
    return found.get_data()


def test_the_curve_is_the_law_at_the_target_size(model):
    law = fd.laws.MarchenkoPastur(0.4)
    axes = density_axes(model, 800, truth=law, log_x=False)

    for label in ("Estimate", "Truth"):
        x, y = line(axes, label)
        assert np.trapezoid(np.abs(y - law.density(x)), x) < 0.02
        assert np.trapezoid(y, x) == pytest.approx(1, abs=0.01)


def test_area_is_still_mass_on_a_log_axis(model):
    axes = density_axes(model, 800, log_x=True)

    x, y = line(axes, "Estimate")
    assert np.trapezoid(y, np.log10(x)) == pytest.approx(1, abs=0.01)
    assert axes.get_ylabel() == "Density per decade"


def test_an_atom_is_a_stem_as_high_as_its_mass(model):
    x, mass = line(density_axes(model, 4000, log_x=False), "Atom")

    assert x[0] == pytest.approx(0, abs=0.02)
    assert mass[:2] == pytest.approx([0, 0.5], abs=0.02)


def test_a_density_far_lower_than_the_samples_can_still_be_read():
    wigner = fd.fit(fd.laws.Wigner(2).eigenvalues(200), method="meixner")
    axes = density_axes(wigner, 10**7)

    top = (axes.transData + axes.transAxes.inverted()).transform([0, line(axes, "Est")[1].max()])
    assert 0.2 < top[1] < 1


def test_limits_are_kept(model):
    assert density_axes(model, 10**5, limits=(-1, 3, 0, 2)).axis() == (-1, 3, 0, 2)


@pytest.mark.parametrize(
    ("panels", "titles"),
    [
        ("secondary", ["Secondary"]),
        (["principal", "density"], ["Spectral", "Principal"]),
    ],
)
def test_panels_are_chosen(model, panels, titles):
    drawn = figure(model, 800, panels=panels, band=False)

    plots = [axes for axes in drawn.axes if axes.get_xlabel()]
    assert [axes.get_title("left").split()[0] for axes in plots] == titles


def test_a_constant_spectrum_at_its_own_size_is_drawn():
    drawn = figure(fd.fit(np.full(50, 3.0)), 50, panels=["density", "secondary"])

    x, mass = line(drawn.axes[0], "Atom")
    assert (x[1], mass[1]) == pytest.approx((3, 1))
    assert "no second sheet" in drawn.axes[1].texts[0].get_text()


def test_a_png_has_the_printed_width_at_300_dpi(model, tmp_path):
    drawn = figure(model, 800, tmp_path / "a.PNG", width=3.4, band=False)

    with Image.open(tmp_path / "a.PNG") as image:
        assert image.width == 1020
    ink = drawn.get_tightbbox()
    assert 0 <= ink.x0 < ink.x1 <= 3.4, "something is cut off"
    assert Image.open(io.BytesIO(drawn._repr_png_()[0])).format == "PNG"


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_file_does_not_depend_on_the_time_or_the_users_style(model, tmp_path, kind, start):
    first, second = (tmp_path / f"{name}.{kind}" for name in "ab")
    figure(model, 800, first, panels="density", band=False)
    with matplotlib.rc_context({"font.size": 20, "axes.grid": True}):
        figure(model, 800, second, panels="density", band=False)
        assert matplotlib.rcParams["font.size"] == 20

    assert first.read_bytes().startswith(start)
    assert first.read_bytes() == second.read_bytes()
    assert b"/Type3" not in first.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"path": "figure.jpg"}, r"\.png, \.svg or \.pdf"),
        ({"path": "missing/figure.png"}, "create the folder"),
        ({"panels": "densty"}, "Did you mean 'density'"),
        ({"panels": []}, "Choose from"),
        ({"part": "imaginary"}, "Choose from: imag"),
        ({"width": 0}, "width"),
        ({"limits": (1, 0, 0, 1)}, "ascending"),
        ({"limits": (0, 1, 0, 1), "log_x": True}, "positive on a log"),
    ],
)
def test_bad_arguments_are_explained(model, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=message):
        figure(model, 800, band=False, **arguments)
    assert not list(tmp_path.iterdir())


def test_a_spectrum_stands_for_its_model_and_size(model, tmp_path):
    drawn = figure(model.decompress(800), tmp_path / "a.svg", panels="rank", band=False)

    ranks, values = line(drawn.axes[0], "Estimate")
    exact = fd.laws.MarchenkoPastur(0.4).eigenvalues(800)[::-1]
    assert values == pytest.approx(exact[ranks.astype(int) - 1], rel=0.05)
    assert (tmp_path / "a.svg").exists()
