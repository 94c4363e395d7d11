"""A text file as people save it gives the clean numbers, or an error that names the cause."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import fd_core as fd
from fd_core.sampling.convert import as_sample

NOISE = np.random.default_rng(0).normal(size=(18, 18))
MATRIX = NOISE + NOISE.T
VALUES = NOISE[0]
NAMES = [f"gène {number}" for number in range(18)]
SHUFFLED = np.random.default_rng(0).permutation(500)[:18]


@pytest.fixture
def read(tmp_path):
    def read(data, suffix=""):
        (tmp_path / "a.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
        sample = as_sample(f"{tmp_path / 'a.csv'}{suffix}")
        return sample.matrices[0] if sample.matrices else sample.eigenvalues

    return read


def plain(array, **options):
    return pd.DataFrame(array).to_csv(**{"header": False, "index": False} | options)


def by_numpy(array, **options):
    text = io.StringIO()
    np.savetxt(text, array, **options)
    return text.getvalue()


def edited(text, line, change):
    lines = text.splitlines()
    lines[line - 1] = change(lines[line - 1])
    return "\n".join(lines)


WRITERS = {
    "numpy": by_numpy,
    "numpy with a header": lambda a: by_numpy(a, header="run 3\nn = 18", footer="end"),
    "aligned columns": lambda a: by_numpy(a, fmt="%26.17e"),
    "fortran": lambda a: by_numpy(a).replace("e", "D"),
    "pandas": lambda a: pd.DataFrame(a).to_csv(),
    "pandas twice": lambda a: pd.read_csv(
        io.StringIO(pd.DataFrame(a).to_csv()), dtype=str
    ).to_csv(),
    "pandas without a header": lambda a: pd.DataFrame(a).to_csv(header=False),
    "pandas with a named index": lambda a: pd.DataFrame(a).rename_axis("gene").to_csv(),
    "pandas after sampling": lambda a: pd.DataFrame(a, SHUFFLED).to_csv(),
    "pandas with dates": lambda a: pd.DataFrame(a, pd.date_range("2020", periods=18)).to_csv(),
    "pandas with reset_index": lambda a: pd.DataFrame(a).reset_index().to_csv(index=False),
    "row names": lambda a: plain(pd.DataFrame(a, NAMES), index=True),
    "R": lambda a: (
        pd.DataFrame(a, map(str, range(1, 19)))
        .add_prefix("V")
        .to_csv(sep=" ", quoting=2, index_label=False)
    ),
    "all quoted": lambda a: plain(a, quoting=1),
    "quoted decimal commas": lambda a: plain(a, decimal=","),
    "excel's sep line": lambda a: "sep=;\r\n" + plain(a, sep=";", decimal=","),
    "trailing commas": lambda a: plain(a, lineterminator="\n").replace("\n", ",\n") + ",,,\n",
    "an empty margin": lambda a: ",\n" + "".join("," + line for line in plain(a).splitlines(True)),
    "spaces after commas": lambda a: by_numpy(a, delimiter=", "),
    "true minus signs": lambda a: plain(a).replace("-", "−"),
    "a title with numbers": lambda a: "Run 12, 18 rows, sigma = 0.5\n\n" + plain(a),
    "utf-16 without a mark": lambda a: plain(a).encode("utf-16-le"),
    "old mac": lambda a: plain(a, lineterminator="\r"),
    "a printed list": lambda a: str(a.tolist()),
    "a printed array": lambda a: np.array2string(a, floatmode="unique"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_files_as_programs_write_them(writer, read):
    assert_array_equal(read(WRITERS[writer](MATRIX)), MATRIX)
    assert_array_equal(read(WRITERS[writer](VALUES)), np.sort(VALUES))


@st.composite
def tables(draw):
    """An array, and its text in any mix of the usual habits."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    noise = rng.normal(size=(18, 18)) * 10.0 ** draw(st.integers(-9, 9))
    array = noise + noise.T
    kind = draw(st.sampled_from(["matrix", "adjacency", "column", "row"]))
    array = {"column": array[:, :1], "row": array[:1], "adjacency": 1 * (array > 0)}.get(
        kind, array
    )
    frame = pd.DataFrame(array, columns=[f"λ{number}" for number in range(array.shape[1])])
    header = draw(st.booleans())
    index = draw(st.sampled_from([None, range(18), range(1, 19), NAMES]))
    if index is not None:
        frame.index = index[: len(frame)]
    separator, decimal = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]))
    # One row after an index of 0 or 1, with no header, is ambiguous; a test below covers it.
    with_index = index is not None and (header or kind != "row")
    label = "id" if separator == " " else None
    text = frame.to_csv(
        sep=separator, decimal=decimal, header=header, index=with_index, index_label=label
    )
    lines = draw(st.sampled_from([[], ["Résultats"], ["# made in 2024", ""]])) + text.splitlines()
    for place in draw(st.lists(st.integers(0, 20), max_size=2)):
        lines.insert(place, "")
    text = draw(st.sampled_from(["\n", "\r\n"])).join(lines)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]))
    data = text.replace("λ", "é" if encoding == "cp1252" else "λ").encode(encoding)
    return (np.sort(array, axis=None) if min(array.shape) == 1 else array), data


@settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(table=tables())
def test_any_mix_of_habits_gives_the_clean_numbers(table, read):
    array, data = table
    assert_array_equal(read(data), array)


@pytest.mark.parametrize("labels", [range(18), NAMES, SHUFFLED, np.linspace(0.05, 1, 18)], ids=str)
@pytest.mark.parametrize(("index", "header"), [(True, True), (True, False), (False, True)])
def test_a_labelled_matrix(labels, index, header, read):
    text = pd.DataFrame(MATRIX, labels, labels).to_csv(index=index, header=header)
    assert_array_equal(read(text), MATRIX)


def test_a_whole_numbered_feature_is_not_an_index(tmp_path):
    points = pd.DataFrame({"year": 1900 + SHUFFLED, "level": VALUES})
    points.to_csv(tmp_path / "points.csv")
    assert_array_equal(fd.sources.read(tmp_path / "points.csv"), points)


def test_data_that_looks_like_an_index_is_kept(read):
    distances = np.abs(np.subtract.outer(range(18), range(18)))
    for text in (plain(distances), pd.DataFrame(distances).to_csv(), plain(distances, index=True)):
        assert_array_equal(read(text), distances)
    assert_array_equal(read(plain(distances, header=True)), distances)
    assert_array_equal(read(plain(range(18))), range(18))


def test_an_index_does_not_make_a_rectangle_square(read):
    for header in (True, False):
        with pytest.raises(fd.InputError, match="18 × 17"):
            read(plain(MATRIX[:, 1:], index=True, header=header))


def test_a_frame_that_pandas_read_back_loses_its_index():
    for array, expected in ((MATRIX, np.linalg.eigvalsh(MATRIX)), (VALUES, np.sort(VALUES))):
        frame = pd.read_csv(io.StringIO(pd.DataFrame(array).to_csv()))
        assert as_sample(frame).eigenvalues == pytest.approx(expected)


def test_one_column_with_decimal_commas(read):
    for values in (10 + np.arange(18) / 30, np.round(10 + np.arange(18) / 30, 2), 10 + VALUES / 99):
        assert_array_equal(read(plain(values, sep=";", decimal=",")), np.sort(values))


def test_a_column_is_chosen_by_name(read):
    text = pd.DataFrame({"train": VALUES, "test": 2 * VALUES}).to_csv()
    assert_array_equal(read(text, ":test"), 2 * np.sort(VALUES))
    for suffix in ("", ":other"):
        with pytest.raises(fd.InputError, match="train, test"):
            read(text, suffix)


def test_complex_entries_as_matlab_writes_them(read):
    matrix = MATRIX + 1j * (NOISE - NOISE.T)
    text = by_numpy(matrix, fmt=",".join(["%.17g%+.17gi"] * 18))
    assert_array_equal(read(text), matrix)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("\n# nothing\n", "empty"),
        ("Dear colleague,\nthe matrix follows.\n", "not a finite number"),
        (edited(plain(VALUES), 5, lambda _: "nan"), "Line 5, column 1"),
        (edited(plain(VALUES), 5, lambda _: '""'), "Line 5, column 1 is empty"),
        (edited(plain(VALUES), 1, lambda _: "#N/A"), "Line 1, column 1 has '#N/A'"),
        (edited(plain(VALUES), 1, lambda _: "1.2.3"), "Line 1, column 1 has '1.2.3'"),
        (edited(plain(VALUES), 1, lambda _: "(1.5)"), "Line 1, column 1"),
        (edited(plain(VALUES), 1, lambda _: "about 1.5"), "Line 1, column 1 has 'about'"),
        (pd.DataFrame({"value": np.nan * VALUES}).to_csv(), "Line 2, column 2 is empty"),
        (edited(plain(VALUES), 18, lambda _: "Total"), "Line 18, column 1 has 'Total'"),
        (edited(plain(MATRIX), 7, lambda line: line + "x"), "Line 7, column 18"),
        (edited(plain(MATRIX), 7, lambda line: line + ",1"), "Line 7 has 19 values"),
        (edited(plain(MATRIX), 7, lambda line: '"' + line), "Line 7 has a quotation mark"),
        (plain(MATRIX)[:-100], "Line 18, .* the row is short"),
        (pd.Series(VALUES).to_csv(index=False), "could be one of the eigenvalues"),
        (plain(VALUES[None], index=True), "could be one of the eigenvalues"),
        ("18\n" + plain(VALUES), "or their number"),
        ("".join(f"{n},{n}5\n" for n in range(20, 40)), "decimal comma, or two columns"),
        ("".join(f'"{n},250"\n' for n in range(20, 40)), "separate thousands"),
        ("".join(f'"{n}.100,5"\n' for n in range(20, 40)), "separate thousands"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_read_safely_is_explained(text, message, read):
    with pytest.raises(fd.InputError, match=message):
        read(text)
