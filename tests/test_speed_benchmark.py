"""The speed benchmark's rivals and error measures, which its tables are only as good as."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from sklearn.gaussian_process.kernels import Matern

import fd_core as fd


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks" / "speed")
    return importlib.import_module


def test_lanczos_quadrature_is_exact_where_sign_probes_have_no_variance(script, monkeypatch):
    entries, values = script("entries"), np.linspace(0.5, 3, 200) ** 2
    monkeypatch.setattr(entries, "SIZE", values.size)
    coefficients = entries.lanczos(np.diag(values), np.random.default_rng(0))
    nodes, weights = entries.gauss_rule(coefficients[0], coefficients[1][:, :-1])
    assert weights @ np.log(nodes) == pytest.approx(np.log(values).mean(), rel=1e-10)


@pytest.mark.parametrize(
    "job", ["auto", "jacobi", "eigenvalues", "matrix", "sweep", "band", "branches"]
)
def test_each_timed_job_gives_an_answer_that_is_scored(script, monkeypatch, job):
    problems, jobs = script("problems"), script("jobs")
    for name, value in {"SAMPLE": 300, "SIZE": 1200, "POINTS": 400, "GRID": 20}.items():
        monkeypatch.setattr(problems, name, value)
    monkeypatch.setattr(jobs, "FRAMES", 5)
    law = fd.laws.MarchenkoPastur(0.1)
    inputs = problems.Problem("", [], np.empty(0), law).inputs(
        fd.ensembles.wishart(1200, 3000, sample_size=400, seed=0)
    )
    outputs = jobs.JOBS[job](inputs)()

    def error(truth):
        large = truth.decompressed(4).eigenvalues(1200)
        return problems.Problem("", [], large, truth).error(inputs, outputs)

    assert error(law) < 0.1 < error(fd.laws.MarchenkoPastur(0.2))


def test_the_exact_log_determinant_is_that_of_the_shifted_kernel(script):
    logdets, points = script("logdets"), np.random.default_rng(0).random((60, 3))
    kernel = Matern(0.2, nu=1.5)(points) + logdets.SHIFT * np.eye(60)
    assert logdets.exact(points, "matern32", 0.2) == pytest.approx(np.linalg.slogdet(kernel)[1])
