"""What holds of every method that follows the paper's equation, through the public interface."""

from functools import cache

import numpy as np
import pytest

import fd_core as fd
from fd_core.models.registry import METHODS, options_of

SAMPLE, SIZE = 400, 3200
MATRICES = {
    "wishart": lambda: fd.ensembles.wishart(SIZE, 8000, sample_size=SAMPLE, seed=1),
    "wachter": lambda: fd.ensembles.wachter(SIZE, 12_000, 7000, sample_size=SAMPLE, seed=2),
}


@cache
def eigenvalues(matrix):
    """One semidefinite spectrum, and one of both signs."""
    return np.linalg.eigvalsh(MATRICES[matrix]()) - 0.7 * (matrix == "wachter")


@cache
def fitted(method, matrix):
    return fd.fit(eigenvalues(matrix), method)


@pytest.fixture(params=[name for name in METHODS if name != "drift"])
def method(request):
    return request.param


@pytest.fixture(params=list(MATRICES))
def model(request, method):
    return fitted(method, request.param)


def across(spectrum, shares):
    """Points at complex `shares` of the way over the spectrum."""
    low, high = spectrum.quantile([0.001, 0.999])
    return low + (high - low) * np.asarray(shares)


def on_the_way(model, size, z):
    """m(z) at `size`, from the fit that is followed to SIZE."""
    sheets = model.branches(SIZE, at=size, x=[z.real], y=[z.imag], frames=2, starts=[z])
    return sheets.stieltjes.sel(branch="principal").item()


@pytest.mark.parametrize("size", [SAMPLE, SIZE])
def test_the_transforms_are_integrals_of_the_density(model, size):
    spectrum = model.decompress(size)
    z = across(spectrum, [-0.5 + 0j, 0.02 + 0.05j, 0.5 + 0.02j, 0.9 - 0.1j, 2 + 3j])
    inside = across(spectrum, np.array([0.21, 0.52, 0.83]))
    locations, masses = np.reshape(spectrum.atoms, (-1, 2)).T
    stieltjes, hilbert = (masses @ (1 / (locations[:, None] - at)) for at in (z, inside))
    mass, angles = masses.sum(), (np.arange(4000) + 0.5) * np.pi / 4000
    for low, high in spectrum.support:
        x = low + (high - low) * np.sin(angles / 2) ** 2
        widths = (high - low) / 2 * np.sin(angles) * np.pi / 4000
        density, there = spectrum.density(x), spectrum.density(inside)
        mass += widths @ density
        stieltjes = stieltjes + (widths * density) @ (1 / (x[:, None] - z))
        hilbert = hilbert + widths @ ((density[:, None] - there) / (x[:, None] - inside))
        hilbert += there * np.log(np.abs((high - inside) / (low - inside)))
    assert mass == pytest.approx(1, abs=1e-4)
    np.testing.assert_allclose(spectrum.stieltjes(z), stieltjes, rtol=1e-3)
    np.testing.assert_allclose(spectrum.hilbert(inside), hilbert, atol=1e-3 * abs(stieltjes[2]))


def test_the_transform_obeys_the_equation(model):
    """∂m/∂t = −m + m⁻¹ ∂m/∂z, by central differences."""
    sizes = np.array([1195, 1200, 1205])
    spectrum = model.decompress(SIZE)
    step = np.ptp(across(spectrum, [0, 1e-4]))
    x = (across(spectrum, [-0.2, 0.3, 0.6, 1.1])[:, None] + step * np.array([-1, 0, 1])).ravel()
    sheets = model.branches(SIZE, at=sizes, x=x, y=step * np.array([300, 3000]), frames=2)
    m = sheets.stieltjes.sel(branch="principal").values.reshape(3, 2, -1, 3)
    by_time = (m[2, ..., 1] - m[0, ..., 1]) / np.log(sizes[2] / sizes[0])
    by_z, here = (m[1, ..., 2] - m[1, ..., 0]) / (2 * step), m[1, ..., 1]
    assert np.abs((by_time + here - by_z / here) / here).max() < 1e-3


@pytest.mark.parametrize("size", [SAMPLE, SAMPLE + 1, SIZE])
def test_the_upper_half_plane_maps_into_itself(model, size):
    spectrum, rng = model.decompress(size), np.random.default_rng(0)
    z = across(spectrum, rng.uniform(-1, 2, 1000) + 1j * 10 ** rng.uniform(-7, 3, 1000))
    m = spectrum.stieltjes(z)
    assert np.all(m.imag > 0)
    np.testing.assert_allclose(spectrum.stieltjes(z.conj()), m.conj())


@pytest.mark.parametrize("size", [SAMPLE, SIZE])
def test_the_second_sheet_continues_the_first_across_the_cut(model, size):
    spectrum = model.decompress(size)
    z = across(spectrum, np.linspace(0.03, 0.97, 30) + 1e-8j)
    if not spectrum.measure.has_second_sheet:
        with pytest.raises(fd.InputError, match="no second sheet"):
            spectrum.stieltjes(z.conj(), branch="secondary")
        return
    above = spectrum.stieltjes(z)
    np.testing.assert_allclose(spectrum.stieltjes(z.conj(), "secondary"), above, rtol=1e-5)
    assert np.all(np.abs(spectrum.stieltjes(z.conj()) - above) > 0.1 * np.abs(above))


def test_the_transform_at_a_carried_by_b_is_the_transform_at_ab(model):
    middle = 1000
    factor = SIZE / middle
    for start in across(model.decompress(SIZE), np.array([0.1, 0.5, 1.2]) + 0.05j):
        m = on_the_way(model, middle, start)
        arrived = on_the_way(model, SIZE, start - (factor - 1) / m)
        assert arrived == pytest.approx(m / factor, rel=1e-5)


def test_refitting_at_a_and_decompressing_by_b_is_decompressing_by_ab(model):
    halfway = model.flow(SIZE, frames=3, points=4000).isel(t=1)
    count = int(halfway.n)
    quantiles = np.interp((np.arange(count) + 0.5) / count, halfway.cdf, halfway.x)
    twice = fd.decompress(quantiles, SIZE, model.method)
    # Exact quantiles lack the 1/n bias of a real matrix's eigenvalues, which a fit removes.
    assert fd.metrics.relative_error(twice, model.decompress(SIZE)) < 0.02


def test_every_frame_keeps_its_mass(model):
    flow = model.flow(SIZE, frames=12, points=400)
    assert flow.converged.all()
    assert flow.density.min() >= 0
    np.testing.assert_allclose(
        flow.density.integrate("x") + flow.atom_mass.sum("atom"), 1, atol=1e-3
    )


def test_the_answer_is_the_large_matrixs_law(method):
    spectrum = fitted(method, "wishart").decompress(SIZE)
    assert fd.metrics.relative_error(spectrum, fd.laws.MarchenkoPastur(SIZE / 8000)) < 0.05


def test_the_answer_follows_a_change_of_units(method):
    p = np.linspace(0.01, 0.99, 9)
    moved = fd.decompress(1e-9 * eigenvalues("wachter") - 1e-8, SIZE, method)
    expected = fitted(method, "wachter").decompress(SIZE).quantile(p)
    np.testing.assert_allclose(1e9 * moved.quantile(p) + 10, expected, atol=1e-3 * np.ptp(expected))


def test_a_dropped_atom_leaves_the_rest_to_fit(method):
    padded = np.r_[eigenvalues("wishart"), np.ones(100)]
    spectrum = fd.decompress(padded, SAMPLE + 100, method, drop_atom=True)
    assert spectrum.cdf(1 + 1e-9) - spectrum.cdf(1 - 1e-9) < 1e-6
    assert fd.metrics.relative_error(spectrum, eigenvalues("wishart")) < 0.03


def test_a_fit_is_repeatable_and_survives_saving(method, tmp_path):
    expected = fitted(method, "wishart").decompress(SIZE).eigenvalues()
    fd.save(fd.fit(eigenvalues("wishart"), method), tmp_path / "model.nc")
    np.testing.assert_array_equal(
        fd.load(tmp_path / "model.nc").decompress(SIZE).eigenvalues(), expected
    )


def test_every_option_is_checked_and_a_misspelt_one_is_refused(method):
    for option in options_of(method):
        with pytest.raises(fd.InputError, match=f"option {option.name} must be"):
            fd.fit(eigenvalues("wishart"), method, **{option.name: "plenty"})
        with pytest.raises(fd.InputError, match=f"Did you mean '{option.name}'"):
            fd.fit(eigenvalues("wishart"), method, **{option.name + "x": None})
