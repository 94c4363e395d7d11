"""The `fd-decompress` command prints what the library computes, or one line of error."""

import json
import os
import shutil
import subprocess
import sysconfig

import numpy as np
import pytest

import fd_core as fd
from fd_widgets.cli import main

MATRIX = fd.ensembles.wishart(200, 4000, seed=0)
VALUES = np.linalg.eigvalsh(MATRIX)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run a line in a folder of sample files. Gives the status, the output and the errors."""
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", MATRIX)
    np.savez("two.npz", K=MATRIX, values=VALUES)
    np.savetxt("values.txt", VALUES)
    np.save("most.npy", MATRIX[:190, :190])
    np.save("ones.npy", np.ones((20, 20)))
    return lambda line: (main(line.split()), *capsys.readouterr())


def record(command, line):
    status, output, errors = command(f"{line} --json")
    assert (status, errors) == (0, "")
    return json.loads(output, parse_constant=pytest.fail)


def test_it_prints_the_figures_and_the_verdict(command):
    status, output, errors = command("values.txt --size 2000 --method meixner")
    assert (status, errors) == (0, "")
    assert output == f"{fd.decompress(VALUES, 2000, 'meixner')!r}\n"
    assert "log-determinant" in output
    assert "Verdict: good" in output


def test_json_agrees_with_the_library_and_with_marchenko_pastur(command):
    result = record(command, "two.npz:values --size 2e3 --method meixner --shift 0.5")
    logdet = fd.decompress(VALUES, 2000, "meixner").logdet(0.5)
    assert [result["logdet"][key] for key in ("low", "value", "high")] == pytest.approx(
        [logdet.low, logdet.value, logdet.high]
    )
    assert result["largest"]["value"] == pytest.approx((1 + 0.5**0.5) ** 2, rel=0.05)
    assert (result["size"], result["sample_size"], result["shift"]) == (2000, 200, 0.5)
    assert (result["chosen"], result["trust"]["level"]) == ("meixner", "good")


def test_a_singular_matrix_gives_strict_json_and_a_shifted_figure(command):
    result = record(command, "ones.npy --size 1,000")
    assert (result["logdet"]["value"], result["condition"]["value"]) == ("-Infinity", "Infinity")
    assert "singular" in result["logdet"]["note"]
    output = command("ones.npy --size 1_000 --shift 1")[1]
    assert output.startswith("log det(A + 1 I): 6.9")  # log(1001)


def test_a_bad_verdict_is_a_result_and_not_an_error(command):
    np.save("diagonal.npy", np.diag(np.geomspace(1, 1e4, 200)))
    assert record(command, "diagonal.npy --size 2000 --method meixner")["trust"]["level"] == "bad"


def test_a_saved_model_gives_the_same_figures(command):
    first = record(
        command, "a.npy --size 900 --method meixner --option outliers=False --output m.nc"
    )
    assert fd.load("m.nc").options["outliers"] is False
    assert record(command, "m.nc --size 900") == first


def test_a_whole_matrix_is_sampled_and_several_files_are_pooled(command):
    assert (
        record(command, "a.npy --sample-size 64 --seed 3 --method meixner --output m.nc")["size"]
        == 200
    )
    assert np.array_equal(
        fd.load("m.nc").sample.matrices, fd.submatrix(MATRIX, 64, seed=3).matrices
    )
    np.savetxt("ones.txt", [20] + [0] * 19)
    record(command, "ones.npy ones.txt --size 400 --output m.nc")
    assert fd.load("m.nc").sample.spectra.shape == (2, 20)


@pytest.mark.parametrize("kernel", ["linear", "cosine", "gaussian --length 9"])
def test_points_give_the_figures_of_their_kernel(command, kernel):
    points = np.random.default_rng(0).normal(size=(300, 200))
    np.savetxt("points.csv", points, delimiter=",")
    gram = points @ points.T
    squares = gram.diagonal()
    matrix = {
        "linear": gram,
        "cosine": gram / np.sqrt(np.outer(squares, squares)),
        "gaussian": np.exp((2 * gram - np.add.outer(squares, squares)) / (2 * 9**2)),
    }[kernel.split()[0]]
    values = np.linalg.eigvalsh(matrix)[::-1]
    flags = "--sample-size 150 --method meixner --order 2 --share 0.5 --shift 1"
    result = record(command, f"points.csv --kernel {kernel} {flags}")
    truths = {
        "effective_rank": values.sum() ** 2 / np.sum(values**2),
        "rank_for": np.searchsorted(np.cumsum(values), values.sum() / 2) + 1,
        "effective_dimension": np.sum(values / (values + 1)),
    }
    assert {name: result[name]["value"] for name in truths} == pytest.approx(truths, rel=0.05)
    assert (result["size"], result["probes"]) == (300, None)


def test_a_kernel_is_probed_unless_told_otherwise(command, monkeypatch):
    monkeypatch.setattr("fd_core.sampling.defaults._USUAL_ROWS", 60)
    points = np.random.default_rng(0).normal(size=(200, 3))
    np.save("points.npy", points)
    result = record(command, "points.npy --kernel matern32 --output m.nc")
    assert result["length"] == fd.sources.kernel(points, "matern32").length
    assert result["probes"] == str(fd.load("m.nc").sample.probes) != "None"
    assert record(command, "points.npy --kernel matern32 --probes 0")["probes"] is None
    record(command, "a.npy --sample-size 50 --probes 20 --method meixner --output m.nc")
    assert len(fd.load("m.nc").sample.probes.rows) == 20


def test_an_indefinite_matrix_has_no_effective_rank_and_says_so(command):
    np.save("wigner.npy", fd.ensembles.wigner(50, seed=0))
    line = "wigner.npy --size 500 --method meixner"
    assert record(command, line)["effective_rank"]["value"] == "NaN"
    assert "indefinite" in command(f"{line} --order 2")[1].splitlines()[0]


def test_the_report_has_the_printed_figure_and_the_command(command, tmp_path):
    status, output, _ = command("a.npy --size 400 --method meixner --shift 2 --report r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert status == 0
    assert "fd-decompress a.npy --size 400" in page
    assert "log det(A + 2 I)" in page
    assert output.split(": ")[1].split()[0] in page


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: FILE"),
        ("a.npy", "--size 32000"),
        ("absent.npy --size 900", "no file 'absent.npy'"),
        (". --size 900", "folder"),
        ("two.npz --size 900", "K (200 × 200), values (200)"),
        ("a.npy --size 100", "from 200"),
        ("a.npy --size 900.5", "whole number"),
        ("a.npy --size nan", "nan"),
        ("a.npy --size 1e400", "whole number"),
        ("a.npy --size many", "not a number"),
        ("a.npy --size 900 --shift inf", "finite"),
        ("a.npy --size 900 --method levi", "levy"),
        ("a.npy --size 900 --option outlier=true", "Did you mean 'outliers'"),
        ("a.npy --size 900 --option outliers", "NAME=VALUE"),
        ("a.npy --size 900 --order -1", "at least 0"),
        ("a.npy --size 900 --share 90", "at most 1"),
        ("a.npy --size 900 --probes", "--sample-size"),
        ("--probes a.npy", "before --probes"),
        ("a.npy --size 900 --length 1", "--kernel"),
        ("a.npy --kernel rbf", "gaussian"),
        ("a.npy --kernel cosine --length 1", "no length"),
        ("a.npy ones.npy --kernel cosine", "one FILE"),
        ("a.npy --size 900 --jsno", "--jsno"),
        ("a.npy --sample-size 500", "only 200 rows"),
        ("a.npy most.npy --size 900", "too close"),
        ("a.npy --size 900 --output absent/m.nc", "create the folder"),
        ("a.npy --size 900 --output ./a.npy", "would replace"),
        ("a.npy --size 900 --output m.nc --report values.txt", "must end in .html"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(line, message, command):
    before = {name: os.stat(name).st_mtime_ns for name in os.listdir()}
    status, output, errors = command(line)
    assert (status, output) == (2, "")
    assert errors.startswith("fd-decompress: error: ")
    assert errors.count("\n") == 1
    assert message in errors
    assert {name: os.stat(name).st_mtime_ns for name in os.listdir()} == before


def test_the_installed_command_in_an_ascii_locale(command):
    script = shutil.which("fd-decompress", path=sysconfig.get_path("scripts"))
    process = subprocess.run(
        [script, "two.npz", "--size", "900"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert (process.returncode, process.stdout) == (2, "")
    assert process.stderr.count("\n") == 1
    assert "several arrays" in process.stderr
