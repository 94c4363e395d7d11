"""Whatever a file holds, reading it ends in an array or a plain error, within the limits."""

import errno
import io
import json
import os
import sys
import tracemalloc
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import scipy

import fd_core as fd
from fd_core.files.opening import array_names, flattened, in_memory, opened

MATRIX = np.round(np.cov(np.random.default_rng(0).normal(size=(5, 9))), 3)
FRAME = pd.DataFrame(MATRIX, list("abcde"), list("abcde"))
SPARSE = scipy.sparse.csc_array(np.where(MATRIX > 0, MATRIX, 0))
# Set FD_FUZZ_ROUNDS for a longer search.
ROUNDS = int(os.environ.get("FD_FUZZ_ROUNDS", "40"))


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


VARIABLES = {"S": {"a": SPARSE * 1j, "b": MATRIX}, "c": SPARSE}
SEEDS = {
    "labelled.csv": FRAME.to_csv() + "Total,1,2,3,4,5\n",
    "commas.csv": "Title\n" + FRAME.to_csv(sep=";", decimal=",", quoting=2),
    "column.txt": FRAME.a.to_csv(index=False, header=False),
    "pairs.txt": FRAME.stack().to_csv(sep=" ", header=False),
    "triangle.tsv": FRAME.where(np.tri(5, dtype=bool)).to_csv(sep="\t"),
    "edges.csv": "source,target,weight\n0,1,2\n1,2,3\n3,1,1\n",
    **{
        f"{each}.json": FRAME.to_json(orient=each) for each in ("index", "split", "table", "values")
    },
    "sparse.mtx": written(scipy.io.mmwrite, SPARSE),
    "dense.mtx": written(scipy.io.mmwrite, MATRIX * (1 + 1j)),
    "five.mat": written(scipy.io.savemat, VARIABLES),
    "packed.mat": written(scipy.io.savemat, VARIABLES, do_compression=True),
    "four.mat": written(scipy.io.savemat, {"a": MATRIX, "c": SPARSE}, format="4"),
    "octave.mat": "# name: S\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n"
    "# name: a\n# type: sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 1 5\n2 2 3\n"
    "# name: b\n# type: complex matrix\n# rows: 1\n# columns: 2\n (1,2) (3,4)\n",
    "a.parquet": written(FRAME.to_parquet),
    "a.xlsx": written(FRAME.to_excel),
    "a.npy": written(np.save, MATRIX),
    "a.npz": written(scipy.sparse.save_npz, SPARSE, compressed=False),
    "a.grm.bin": MATRIX[np.tril_indices(5)].astype("<f4").tobytes(),
}
PIECES = [
    *(bytes([letter]) for letter in b'\0\xff\x7f\n\r\t ,;"#%[]{}:-+.019ej'),
    *(b"nan", b"inf", b"1e999", b"-1e308", b"9" * 30, b"null", b"Total", b"1+2j", "²".encode()),
]


def mutated(data, rng):
    data = bytearray(data.encode() if isinstance(data, str) else data)
    for _ in range(rng.integers(1, 4)):
        start, piece = rng.integers(len(data) + 1), PIECES[rng.integers(len(PIECES))]
        # Overwrite, insert, or cut out a stretch.
        length = (len(piece), len(piece), 0, rng.geometric(0.02))[rng.integers(4)]
        data[start : start + length] = piece
    return data


def matrix_in(path):
    with opened(path) as array:
        return in_memory(array)


def each_array_in(path):
    return [fd.sources.read(path, name) for name in array_names(path)[:3] or [None]]


@pytest.mark.filterwarnings("ignore:The graph")
@pytest.mark.parametrize("name", SEEDS)
def test_a_corrupted_file_gives_an_array_or_a_plain_error(name, tmp_path):
    """A crash, a warning or any other exception fails it."""
    rng, path, refused = np.random.default_rng(0), tmp_path / name, 0
    for _ in range(ROUNDS):
        path.write_bytes(mutated(SEEDS[name], rng))
        for read in (matrix_in, each_array_in, fd.sources.adjacency):
            try:
                read(path)
            except fd.InputError as error:
                refused += 1
                # Text is never "damaged": that would be a slip of ours, caught by accident.
                assert "damaged" not in str(error) or path.suffix not in (".csv", ".txt", ".tsv")  # noqa: PT017
    assert refused


def test_no_byte_of_a_parquet_footer_can_abort_the_process(tmp_path):
    path, table = tmp_path / "a.parquet", pyarrow.table({"a": MATRIX[0]})
    pyarrow.parquet.write_table(table, path, store_schema=False)
    whole, refused = path.read_bytes(), 0
    for place in range(len(whole) - 8 - int.from_bytes(whole[-8:-4], "little"), len(whole)):
        path.write_bytes(whole[:place] + b"\0" + whole[place + 1 :])
        try:
            matrix_in(path)
        except fd.InputError:
            refused += 1
    assert refused


def test_vectors_that_compress_well_still_keep_to_the_limit(tmp_path, monkeypatch):
    pd.DataFrame({"embedding": list(np.ones((5000, 400)))}).to_parquet(tmp_path / "a.parquet")
    monkeypatch.setenv("FD_MEMORY_LIMIT", "10MB")
    with pytest.raises(fd.InputError, match="limit"):
        fd.sources.read(tmp_path / "a.parquet")


SHAPES = {
    "a row": lambda n: ",".join(["1.25"] * n),
    "a column": lambda n: "1\n" * n,
    "a wide header": lambda n: " ".join(f"w{i}" for i in range(n)) + "\n" + "1.5 " * n,
    "a row of words": lambda n: "word," * n,
    "many titles over a long row": lambda n: "a b\n" * n + "1.5 " * n,
    "one long row among short ones": lambda n: "1.5\n" * n + "1.5 " * n,
    "decimal commas": lambda n: "1,25;2,5\n" * n,
    "pairs": lambda n: "".join(f"a{i} a{i + 1} 1.5\n" for i in range(n)),
    "JSON columns": lambda n: json.dumps({str(i): {"0": 1.5} for i in range(n)}),
    "JSON records": lambda n: json.dumps([{str(i): 1} for i in range(n)]),
    "Matrix Market": lambda n: f"%%MatrixMarket matrix array real general\n{n} 1\n" + "1\n" * n,
}


def cost(path):
    """The peak of memory, and the calls of functions, which stand in for time."""
    calls = 0

    def count(*_):
        nonlocal calls
        calls += 1

    tracemalloc.start()
    sys.setprofile(count)
    try:
        with suppress(fd.InputError):
            fd.sources.read(path)
        return np.array([tracemalloc.get_traced_memory()[1], calls])
    finally:
        sys.setprofile(None)
        tracemalloc.stop()


@pytest.mark.parametrize("shape", SHAPES)
def test_the_cost_is_in_proportion_to_the_file(shape, tmp_path):
    costs = []
    for count in (200, 1000):
        (tmp_path / "a.txt").write_text(SHAPES[shape](count))
        costs.append(cost(tmp_path / "a.txt"))
    assert np.all(costs[1] < 6 * costs[0])
    assert costs[1][0] < 1500 * 1000


@pytest.mark.parametrize("shape", SHAPES)
def test_too_much_text_is_refused_before_it_is_parsed(shape, tmp_path, monkeypatch):
    monkeypatch.setenv("FD_MEMORY_LIMIT", "2MB")
    (tmp_path / "a.txt").write_text(SHAPES[shape](20_000))
    with pytest.raises(fd.InputError, match="the limit is 2 MB"):
        fd.sources.read(tmp_path / "a.txt")
    assert cost(tmp_path / "a.txt")[0] < 2e6


def test_a_long_sparse_row_is_not_made_dense():
    with pytest.raises(fd.InputError, match="limit"):
        flattened(scipy.sparse.coo_array((1, 10**12)))


@pytest.mark.parametrize("failure", [MemoryError(), OSError(errno.ENOMEM, "No room")])
def test_running_out_of_memory_is_not_called_damage(failure, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise failure

    np.save(tmp_path / "a.npy", MATRIX)
    with pytest.raises(fd.InputError, match="out of memory"), opened(tmp_path / "a.npy"):
        fail()
    monkeypatch.setattr("mmap.mmap", fail)
    with pytest.raises(fd.InputError, match="out of memory"):
        fd.sources.read(tmp_path / "a.npy")
