"""The same seed gives the same sample on threads, processes and a real dask cluster."""

import dataclasses
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import aslinearoperator

import fd_core as fd

FEATURES = np.random.default_rng(0).normal(size=(120, 50))
MATRIX = FEATURES @ FEATURES.T


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


def draw(source, size=None, **options):
    return fd.submatrix(source, 40, size, seed=7, replicates=3, block_rows=16, **options)


def assert_same(sample, expected):
    assert_array_equal(sample.matrices, expected.matrices)
    assert_allclose(sample.spectra, expected.spectra, rtol=0, atol=expected.tolerance)
    assert sample.size == expected.size
    assert not sample.matrices[0].flags.writeable


def saved(path):
    np.save(path, MATRIX)
    return path


SOURCES = {
    "gram": lambda _: fd.sources.gram(FEATURES),
    "operator": lambda _: aslinearoperator(MATRIX),
    "file": lambda folder: saved(folder / "a.npy"),
    "dask": lambda _: da.from_array(MATRIX, chunks=60),
    "zarr": lambda folder: zarr.create_array(folder / "a.zarr", data=MATRIX, chunks=(60, 60)),
}


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize("executor", ["threads", "processes", "client"])
def test_the_executor_does_not_change_the_result(executor, kind, request, tmp_path):
    source = SOURCES[kind](tmp_path)
    assert_same(draw(source, executor=request.getfixturevalue(executor)), draw(source))


@pytest.mark.parametrize("kind", ["gram", "operator", "zarr"])
@pytest.mark.parametrize("executor", ["threads", "processes", "client"])
def test_the_executor_does_not_change_the_probes(executor, kind, request, tmp_path):
    source = SOURCES[kind](tmp_path)
    found, expected = (
        dataclasses.asdict(fd.submatrix(source, 20, seed=7, probes=4, executor=each).probes)
        for each in (request.getfixturevalue(executor), None)
    )
    assert len(expected) > 3
    np.testing.assert_equal(found, expected)


def test_a_dask_array_is_computed_on_the_cluster_it_is_given(client):
    here = os.getpid()
    array = da.ones((120, 120), chunks=60).map_blocks(lambda ones: ones * (os.getpid() != here))
    assert np.all(draw(array, executor=client).matrices[0] == 1)


def test_a_worker_lost_midway_changes_nothing(client, tmp_path):
    here = os.getpid()

    def entries(rows, columns):
        return np.cos(rows[:, None] * 1.0 * columns)

    def dying(rows, columns):
        if len(columns) < 40 and os.getpid() != here:
            try:
                with (tmp_path / "lost").open("x") as note:
                    note.write(str(os.getpid()))
            except FileExistsError:
                return entries(rows, columns)
            os._exit(1)
        return entries(rows, columns)

    workers = set(client.run(os.getpid).values())
    assert_same(draw(dying, 5000, executor=client), draw(entries, 5000))
    assert int((tmp_path / "lost").read_text()) in workers
    client.wait_for_workers(2)


@pytest.mark.parametrize("executor", ["threads", "client"])
def test_a_functions_error_comes_back_and_the_executor_stays_open(executor, request):
    executor = request.getfixturevalue(executor)
    with pytest.raises(ZeroDivisionError):
        draw(lambda rows, columns: 1 / 0, 5000, executor=executor)
    with pytest.raises(fd.InputError, match="not symmetric"):
        draw(np.triu(MATRIX), executor=executor)
    assert executor.submit(abs, -1).result() == 1


def test_a_lambda_on_a_process_pool_is_explained(processes):
    with pytest.raises(TypeError, match="top of a module"):
        draw(lambda rows, columns: 0, 5000, executor=processes)


@pytest.mark.parametrize("executor", [4, "threads", ThreadPoolExecutor])
def test_what_is_not_an_executor_is_refused(executor):
    with pytest.raises(TypeError, match=r"ThreadPoolExecutor\(4\)"):
        draw(MATRIX, executor=executor)


@pytest.mark.skipif(os.name != "posix", reason="The interrupt is sent as a POSIX signal.")
def test_an_interrupt_cancels_the_blocks_that_have_not_begun():
    begun, submitted, stopped = [], threading.Semaphore(0), threading.Event()

    class Pool(ThreadPoolExecutor):
        def submit(self, *arguments):
            future = super().submit(*arguments)
            submitted.release()
            return future

    def slow(rows, columns):
        begun.append(tuple(rows))
        if len(begun) == 1:
            for _ in range(5):
                submitted.acquire(timeout=10)
            threading.Event().wait(0.2)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            stopped.wait(10)
        return np.zeros((len(rows), len(columns)))

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with Pool(1) as pool:
            with pytest.raises(KeyboardInterrupt):
                fd.submatrix(slow, 50, 5000, executor=pool, block_rows=10)
            stopped.set()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(set(begun)) == 1


def test_the_progress_bar_shows_only_for_long_work(capsys, monkeypatch):
    def slow(rows, columns):
        threading.Event().wait(0.12)
        return np.zeros((len(rows), len(columns)))

    def shown(**options):
        fd.submatrix(slow, 20, 5000, block_rows=10, **options)
        return capsys.readouterr().err

    monkeypatch.setattr("fd_core.sampling.running._QUIET_SECONDS", 60)
    assert shown() == ""
    assert "1/2" in shown(progress=True)
    monkeypatch.setattr("fd_core.sampling.running._QUIET_SECONDS", 0.01)
    assert "Blocks" in shown()
    assert shown(progress=False) == ""
