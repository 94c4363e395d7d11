"""Tables in each layout and each tabular format: the clean numbers, or the cause."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fd_core as fd
from fd_core.files.opening import array_names, opened

NOISE = np.random.default_rng(0).normal(size=(18, 18))
MATRIX = np.round(NOISE + NOISE.T, 9)  # Excel and pandas' JSON keep so many digits.
POINTS = MATRIX[:, :3]
VALUES = np.sort(MATRIX[0] ** 2).round(9)[::-1]
NAMES = [f"{letter}{letter}x" for letter in "zyxwvutsrqponmlkji"]
NUMBERED = [f"PC{number}" for number in range(1, 19)]
IDS = 1000003 + 17 * np.arange(18)
LOWER = np.tri(18, dtype=bool)
LABELLED = pd.DataFrame(MATRIX, NAMES, NAMES)


@pytest.fixture
def read(tmp_path):
    def read(text, suffix="", square=True):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        with opened(f"{tmp_path / 'a.csv'}{suffix}", square=square) as array:
            return array

    return read


def rows(cells, labels=None, separator=" "):
    cells = cells if labels is None else [[a, *b] for a, b in zip(labels, cells, strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in cells)


def pairs(ids, kept=LOWER, between=()):
    return rows([ids[i], ids[j], *between, MATRIX[i, j]] for i, j in np.argwhere(kept))


def lower(**options):
    return rows([row[: place + 1] for place, row in enumerate(MATRIX)], **options)


def upper(**options):
    return rows([row[place:] for place, row in enumerate(MATRIX)], **options)


def by_r(array, names):
    quoted = [f'"{name}"' for name in names]
    return rows([quoted[: array.shape[1]]]) + rows(array, quoted)


MATRICES = {
    "lower triangle": lower(),
    "upper triangle": upper(separator="\t"),
    "named lower triangle": lower(labels=NAMES),
    "named upper triangle": upper(labels=NAMES, separator=","),
    "triangle beside numbers": lower(labels=IDS),
    "triangle under its size": "18\n" + lower(labels=NAMES),
    "square under its shape": "18 18\n" + rows(MATRIX),
    "PLINK's pairs": pairs([f"family {name}" for name in NAMES]),
    "triangle under a header": rows([NAMES], separator=",") + lower(separator=","),
    "padded lower triangle": LABELLED.where(LOWER).to_csv(),
    "padded upper triangle": LABELLED.where(LOWER.T).to_csv(sep="\t"),
    "bare padded triangle": LABELLED.where(LOWER.T).to_csv(header=False, index=False),
    "pandas' triangle": pd.DataFrame(MATRIX).where(LOWER).to_csv(na_rep="NA"),
    "pairs of names": pairs(NAMES),
    "pairs of numbers": pairs(IDS, LOWER.T),
    "all pairs": "id1 id2 kinship\n" + pairs(range(18), LOWER | LOWER.T),
    "GCTA's text": pairs(range(1, 19), between=[5000]),
    "stacked": LABELLED.stack().to_csv(),
    "stacked with an index": LABELLED.stack().rename("value").reset_index().to_csv(),
    "R with numeric names": by_r(MATRIX, IDS),
    "R with numeric names, unquoted": by_r(MATRIX, IDS).replace('"', ""),
    "labels last": LABELLED.assign(name=NAMES).to_csv(index=False),
    "labels last, no header": LABELLED.assign(name=NAMES).to_csv(index=False, header=False),
    "numbers last": LABELLED.assign(name=IDS).to_csv(index=False, header=False),
    "totals": pd.concat([LABELLED, LABELLED.sum().to_frame("Total").T])
    .pipe(lambda frame: frame.assign(Total=frame.sum(axis=1)))
    .to_csv(),
    "a variable named total": LABELLED.rename({"iix": "total"}, axis=0)
    .rename({"iix": "total"}, axis=1)
    .to_csv(),
    "columns in another order": LABELLED[sorted(NAMES)].to_csv(),
    "columns reversed": LABELLED.reset_index(names="name").iloc[:, ::-1].to_csv(index=False),
    "a wrapped header": LABELLED.rename({"zzx": "first\ngene"}, axis=1).to_csv(),
}


@pytest.mark.parametrize("layout", MATRICES)
def test_a_matrix(layout, read):
    assert_array_equal(read(MATRICES[layout]), MATRIX)


SCREE = "component,eigenvalue\n" + rows(VALUES[:, None], NUMBERED, ",")


@pytest.mark.parametrize(
    "text",
    [
        SCREE + "Total,999\n",
        SCREE + f",\nSum:,{VALUES.sum():.2f}\nMean,{VALUES.mean():.2f}\nMax,{VALUES[0]}\n",
        SCREE + f",{VALUES.sum():.2f}\n",
        SCREE + f"Итого,{VALUES.sum():.2f}\n",
        SCREE.replace("PC", "") + "TOTAL,999\n",
        SCREE.replace("PC1,", "Total variance,999\nPC1,"),
        rows([[*NUMBERED, "Total"], [*VALUES, VALUES.sum()]], separator=","),
        rows(zip(NAMES, NAMES, VALUES, strict=True)),
        rows(zip(["layer"] * 18, NUMBERED, VALUES, strict=True)),
        rows(zip(VALUES, NUMBERED, strict=True)),
        "| name | value |\n|---|---|\n" + rows(zip(NAMES, VALUES, strict=True), [""] * 18, "|"),
        '"x"\n' + rows(VALUES[:, None], IDS),
    ],
    ids=lambda text: text[-24:],
)
def test_eigenvalues(text, read):
    assert_array_equal(read(text), VALUES)


def test_a_total_is_left_out_of_a_named_column(read):
    frame = pd.DataFrame({"value": VALUES, "cumulative": VALUES.cumsum()}, NUMBERED)
    assert_array_equal(read(frame.to_csv() + "Total,999,\n", ":value"), VALUES)


@pytest.mark.parametrize("values", [2.0 ** np.r_[0, 0:17], np.r_[[0.5] * 4999, 2500.5]])
def test_a_true_outlier_is_no_total(values, read):
    assert_array_equal(read(rows(values[:, None])), values)


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(POINTS).assign(kind=NAMES).to_csv(index=False, header=False),
        pd.DataFrame(POINTS, [*NAMES[:17], "Max"]).to_csv(),
        pd.DataFrame(POINTS, columns=[2001, 2002, 2003]).to_csv(index=False),
        pd.DataFrame(POINTS, pd.date_range("2020", periods=18, name="day")).to_csv(),
        "My points\n" + rows(POINTS),
        "x,y,z\n,(m),(m)\n" + rows(POINTS, separator=","),
        by_r(POINTS, IDS),
    ],
    ids=lambda text: text[:16],
)
def test_points(text, read):
    assert_array_equal(read(text, square=False), POINTS)


def test_points_on_a_grid_are_no_listing(read):
    assert read(pairs(range(18), LOWER | LOWER.T), square=False).shape == (18 * 18, 3)


def test_unbreakable_spaces_between_thousands(read):
    assert read("12\u202f345,5\n10\xa0100,25\n9\xa0000\n").tolist() == [12345.5, 10100.25, 9000]


def test_an_exponent_without_its_letter(read):
    assert read("1.5-100\n-2.+101\n1D-3\n").tolist() == [1.5e-100, -2e101, 1e-3]


@pytest.mark.parametrize("marker", ["", "NA"])
@pytest.mark.parametrize("index", [None, range(18), NUMBERED], ids=["bare", "counted", "named"])
@pytest.mark.parametrize("header", [True, False])
def test_a_missing_value_at_an_edge_is_refused(header, index, marker, read):
    def damaged(array, *gaps):
        array = array.copy()
        for gap in gaps:
            array[gap] = np.nan
        frame = pd.DataFrame(array, index).add_prefix("g")
        return frame.to_csv(header=header, index=index is not None, na_rep=marker)

    texts = [damaged(MATRIX, edge, (slice(None), edge)) for edge in (0, -1)]
    texts += [damaged(VALUES[:, None], edge) for edge in (0, -1)]
    for corner in ((0, 0), (0, -1), (-1, 0), (-1, -1)):
        texts += [
            damaged(array, corner) for array in (MATRIX, POINTS, POINTS[:, :2], np.sort(NOISE))
        ]
    for text in texts:
        for square in (True, False):
            with pytest.raises(fd.InputError, match=r"Line \d+.*(empty|'NA')"):
                read(text, square=square)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows(VALUES[:, None]) + f"{VALUES.sum():.3f}\n", "Line 19 is the sum"),
        (rows(np.r_[VALUES[::-1], VALUES.sum()].round(2)[:, None]), "Line 19 is the sum"),
        (rows([[*VALUES, VALUES.sum()]]), "last value is the sum"),
        (rows([[""] * 19] + [["", *row] for row in MATRIX], separator="\t"), "Line 1 and column 1"),
        (pd.Series(VALUES, NAMES).rename_axis("gene").to_csv(), "The 0 .* could be"),
        (pairs(NAMES, np.tri(18, k=-1)), "id id value.* no diagonal"),
        (pairs(IDS, LOWER & (MATRIX > -1)), "id id value.* of the 171 pairs"),
        (pairs(NAMES, np.eye(18, k=1)), "id id value"),
        (LABELLED.where(~LOWER.T).to_csv(), "triangle has no diagonal"),
        (lower().replace(str(MATRIX[5, 2]), "x"), "Line 6, column 3 has 'x'"),
        (str(np.eye(2000)), "leaves out entries"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_not_a_whole_matrix_is_explained(text, message, read):
    with pytest.raises(fd.InputError, match=message):
        read(text)


WRITERS = {
    "a.parquet": pd.DataFrame.to_parquet,
    "a.xlsx": pd.DataFrame.to_excel,
    "offset.xlsx": lambda frame, path: frame.to_excel(path, startrow=2, startcol=1),
    "lines.json": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    **{
        f"{orient}.json": lambda frame, path, orient=orient: frame.to_json(path, orient=orient)
        for orient in ("columns", "index", "split", "records", "table", "values")
    },
}


@pytest.mark.parametrize("name", WRITERS)
def test_frames_in_other_formats(name, tmp_path):
    path = tmp_path / name
    for frame, expected in (
        (LABELLED, MATRIX),
        (pd.DataFrame(MATRIX).rename(columns=str), MATRIX),
        (LABELLED.set_axis(IDS).assign(name=NAMES), MATRIX),
        (pd.DataFrame({"eigenvalue": VALUES}), VALUES),
        (pd.DataFrame(POINTS, columns=list("xyz")), POINTS),
    ):
        WRITERS[name](frame, path)
        assert_allclose(fd.sources.read(path), expected, 1e-15)
    if name != "values.json":
        assert [each.rpartition("/")[2] for each in array_names(path)] == ["x", "y", "z"]
        assert_allclose(fd.sources.read(path, "y"), POINTS[:, 1], 1e-15)
    WRITERS[name](LABELLED.mask(MATRIX[0, 0] == MATRIX), path)
    with pytest.raises(fd.InputError, match="is empty"):
        fd.sources.read(path)


@pytest.mark.parametrize("orient", ["index", "split", "records", "table"])
def test_a_series_as_json(orient, read):
    assert_array_equal(read(pd.Series(VALUES).to_json(orient=orient)), VALUES)


def test_sheets_are_chosen_by_name_and_notes_need_none(tmp_path):
    path = tmp_path / "a.xlsx"
    book = openpyxl.Workbook()
    book.active.append(["Run", 12])
    scree = book.create_sheet("scree")
    for row in [["Results"], [], *pd.read_csv(io.StringIO(SCREE)).values.tolist(), ["Total", 9]]:
        scree.append(row)
    book.save(path)
    assert_array_equal(fd.sources.read(path), VALUES)
    points = book.create_sheet("points")
    for row in [list("xyz"), *POINTS.tolist()]:
        points.append(row)
    book.save(path)
    assert array_names(path) == ["scree", "points/x", "points/y", "points/z"]
    assert_array_equal(fd.sources.read(path, "points"), POINTS)
    assert_array_equal(fd.sources.read(path, "points/z"), POINTS[:, 2])


def test_a_parquet_column_of_vectors(tmp_path):
    pd.DataFrame({"text": NAMES, "embedding": list(POINTS)}).to_parquet(tmp_path / "a.parquet")
    assert_array_equal(fd.sources.read(tmp_path / "a.parquet"), POINTS)
