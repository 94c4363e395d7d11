"""What programs written against release 4bf2b1f rely on. It may grow, and nothing here may go."""

import inspect
import json
import pkgutil
import re
from math import inf
from pathlib import Path

import numpy as np
import pytest

import fd_core as fd
from fd_core.models.registry import options_of
from fd_widgets.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::fd_core.TrustWarning")

SIGNATURES = Path(__file__).with_name("signatures.txt").read_text().splitlines()
MATRIX = fd.ensembles.wishart(48, 480, seed=0)

# For each option its kind, its default, and the ends of its range or else its choices.
SHARED = {
    "drop_atom": ("location", False, (-inf, inf)),
    "outliers": ("flag", True, ()),
    "semidefinite": ("flag", None, ()),
}
SUPPORT = {"support": ("interval", None, (-inf, inf))}
OPTIONS = {
    "auto": {},
    "meixner": {},
    "levy": {},
    "inverse": {},
    "jacobi": {
        **SUPPORT,
        "degree": ("integer", None, (2, 200)),
        "alpha": ("number", 0.5, (-0.9, 10)),
        "beta": ("number", 0.5, (-0.9, 10)),
        "kernel": ("choice", "none", ("none", "gaussian", "beta")),
        "bandwidth": ("number", None, (1e-4, 1)),
        "damping": ("choice", "none", ("none", "jackson", "lanczos", "fejer", "parzen")),
        "regularisation": ("number", 0.0, (0, inf)),
        "positive": ("flag", True, ()),
        "poles": ("integer", None, (0, 6)),
        "numerator": ("integer", None, (1, 7)),
        "seamless": ("flag", None, ()),
    },
    "chebyshev": {**SUPPORT, "degree": ("integer", None, (0, 50))},
    "lanczos": {"steps": ("integer", None, (1, 100)), "tolerance": ("number", None, (0, 1))},
}
FLAGS = "size method option shift sample-size seed json output report version"


def signature(text):
    return inspect.signature(eval(f"lambda {text}: None"))


def breaks(released, current):
    """The parameters by which a call that suited `released` could now fail, or mean otherwise."""
    before, now = released.parameters, dict(current.parameters)
    now.pop("self", None)
    found = []
    for place, (name, old) in enumerate(before.items()):
        new = now.get(name)
        if old.kind is old.VAR_KEYWORD:
            holds = any(each.kind is old.VAR_KEYWORD for each in now.values())
        elif new is None or old.default not in (old.empty, new.default):
            holds = False
        elif old.kind is old.KEYWORD_ONLY:
            holds = new.kind in (old.KEYWORD_ONLY, old.POSITIONAL_OR_KEYWORD)
        else:
            holds = new.kind is old.kind and list(now).index(name) == place
        found += [] if holds else [name]
    for name, new in now.items():
        is_optional = new.default is not new.empty or new.kind is new.VAR_KEYWORD
        found += [] if name in before or is_optional else [name]
    return found


@pytest.mark.parametrize("line", SIGNATURES)
def test_a_released_name_takes_the_calls_that_it_took(line):
    name, is_called, parameters = line.partition("(")
    found = pkgutil.resolve_name(name)
    if is_called:
        assert breaks(signature(parameters[:-1]), inspect.signature(found)) == []


@pytest.mark.parametrize(
    ("current", "broken"),
    [
        ("a, b=1, *, c=2, **rest", []),
        ("a=0, b=1, new=3, c=2, *, newer=4, **others", []),
        ("b, a=1, *, c=2, **rest", ["a", "b"]),
        ("a, new=0, b=1, *, c=2, **rest", ["b"]),
        ("a, *, b=1, c=2, **rest", ["b"]),
        ("a, /, b=1, *, c=2, **rest", ["a"]),
        ("a, b, *, c=3, **rest", ["b", "c"]),
        ("a, b=1, *, renamed=2, needed", ["c", "rest", "needed"]),
    ],
)
def test_an_addition_is_told_from_a_break(current, broken):
    assert breaks(signature("a, b=1, *, c=2, **rest"), signature(current)) == broken


@pytest.mark.parametrize("method", OPTIONS)
def test_a_method_keeps_its_options(method):
    declared = {option.name: option for option in options_of(method)}
    for name, (kind, default, values) in (OPTIONS[method] | SHARED).items():
        option = declared[name]
        assert (option.kind, option.default) == (kind, default), name
        for value in values:
            assert value in option.choices or option.low <= value <= option.high, name


def test_results_keep_their_attributes():
    model = fd.fit(MATRIX, "meixner")
    spectrum = model.decompress(96)
    for result, names in (
        (model, "sample method options"),
        (model.sample, "spectra matrices size tolerance noise"),
        (spectrum, "size method reason"),
        (spectrum.trust, "level reasons"),
        (spectrum.logdet(), "name value note"),
    ):
        assert set(names.split()) <= set(dir(result))


def test_datasets_keep_their_variables():
    model = fd.laws.Wigner().model(50)
    shared = "method chosen reason options trust trust_reasons sample_size size version"
    flow = {
        "t": "t n mass",
        "t x": "density density_low density_high cdf stieltjes converged",
        "t atom": "atom_location atom_mass",
        "t interval side": "edge",
        "eigenvalue": "sample_eigenvalues",
    }
    branches = {
        "branch t y x": "stieltjes",
        "t": "t n",
        "t interval side": "edge",
        "pole": "pole",
        "curve": "start",
        "step": "step_t step_n",
        "curve step": "characteristic",
    }
    curves = {"x": "density hilbert empirical_hilbert glue", "atom": "atom_location atom_mass"}
    backtest = {"ratio": "error baseline_error corner_size", "ratio draw": "errors"}
    for dataset, variables, attributes in (
        (model.flow(100, 2, 16), flow, shared),
        (model.branches(100, points=2, frames=2), branches, f"{shared} has_second_sheet"),
        (model.fit_curves(16), curves | {"eigenvalue": "sample_eigenvalues"}, shared),
        (fd.backtest(MATRIX, method="meixner", draws=1), backtest, "method size refusals"),
    ):
        assert set(attributes.split()) <= set(dataset.attrs)
        for dims, names in variables.items():
            assert {dataset[name].dims for name in names.split()} == {tuple(dims.split())}


def test_the_command_keeps_its_flags(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    assert set(FLAGS.split()) <= set(re.findall(r"\[--([a-z-]+)", capsys.readouterr().out))


def test_the_command_keeps_its_json(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", MATRIX)
    flags = "--size 96 --method meixner --option outliers=false --shift 0.5 --sample-size 32"
    assert main(["a.npy", *flags.split(), "--seed", "1", "--json", "--output", "a.nc"]) == 0
    record = json.loads(capsys.readouterr().out)
    given = {"size": 96, "sample_size": 32, "method": "meixner", "shift": 0.5}
    assert given.items() <= record.items()
    assert record["options"]["outliers"] is False
    assert {"version", "chosen", "reason", "support", "atoms"} <= set(record)
    assert {"level", "reasons"} <= set(record["trust"])
    for figure in ("logdet", "largest", "smallest", "condition"):
        assert {"value", "low", "high", "note"} <= set(record[figure])
    assert fd.load("a.nc").sample_size == 32
