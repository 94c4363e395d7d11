"""A Matrix Market body that its header misdescribes is read as meant, or refused."""

import numpy as np
import pytest
import scipy
from numpy.testing import assert_array_equal

import fd_core as fd

REAL = [[1.5, 2.5], [2.5, 0]]
HERMITIAN = [[1, 2 - 3j], [2 + 3j, 0]]


@pytest.fixture
def read(tmp_path):
    def read(text, banner="%%MatrixMarket matrix "):
        (tmp_path / "a.mtx").write_text(banner + text.replace("/", "\n"))
        return scipy.sparse.coo_array(fd.sources.read(tmp_path / "a.mtx")).toarray()

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coordinate real symmetric/2 2 3/1 1 1.5/2 1 2.5/1 2 2.5", REAL),
        ("coordinate real symmetric/% upper//2 2 2/1 1 1.5/1 2 2.5/", REAL),
        ("coordinate real symmetric/2 2 4/1 1 1.5/2 1 2/2 1 .5/1 2 2.5", REAL),
        ("coordinate integer symmetric/2 2 2/1 1 1.5/2 1 25e-1", REAL),
        ("coordinate real symmetric/+2 +2 +2/+1 +1 +1.5/+2 +1 +.25D+01", REAL),
        ("coordinate real symmetric/2 2 2/1 1 1.5 0/2 1 2.5 0", REAL),
        ("array real symmetric/2 2/1.5/2.5/2.5/0", REAL),
        ("array integer symmetric/2 2/1.5/2.5/0", REAL),
        ("coordinate real general/2 2 2/1 1 1.5-100/2 2 -1.5+100", np.diag([1.5e-100, -1.5e100])),
        ("coordinate complex hermitian/2 2 3/1 1 1 0/2 1 2 3/1 2 2 -3", HERMITIAN),
        ("coordinate complex hermitian/2 2 2/1 1 1 0/1 2 2 -3", HERMITIAN),
        ("coordinate pattern symmetric/2 2 2/2 1/1 2", [[0, 1], [1, 0]]),
        ("array real skew-symmetric/2 2/3", [[0, -3], [3, 0]]),
        ("coordinate real general/2 2 0", np.zeros((2, 2))),
    ],
)
def test_what_can_mean_one_thing_is_read(text, expected, read):
    assert_array_equal(read(text), expected)
    assert_array_equal(read(text.upper(), "%MatrixMarket matrix "), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coordinate real symmetric/2 2 2/2 1 2.5/1 2 3.5", "both triangles"),
        ("array real symmetric/2 2/1/2/3/4", "both triangles"),
        ("coordinate real symmetric/2 2 1/2 1 2.5 1", "write complex"),
        ("array real general/2 1/2 1/3 1", "write complex"),
        ("coordinate pattern symmetric/2 2 1/2 1 2.5", "write real"),
        ("coordinate real symmetric/2 2 1/2 1", "write pattern"),
        ("coordinate real general/2 2 1/1 1 1/2 2 1", "counts 1 entries, but there are 2"),
        ("array real general/2 2/1/2/3", "3 of its 4"),
        ("coordinate real general/2 2 1/0 1 1", "counts from 1"),
        ("coordinate real general/2 2 1/1.5 1 1", "row 1.5"),
        ("coordinate real general/2 2 1/1 1 1.5.2", "mistyped.*1.5.2"),
        ("coordinate real symmetric/2 3 0", "symmetric, but also 2 × 3"),
        ("coordinate real general/2 2/1 1 1", "rows, columns, entries"),
        ("coordinate quaternion general/2 2 0", "'quaternion' in place of"),
    ],
)
def test_the_rest_is_explained(text, message, read):
    with pytest.raises(fd.InputError, match=message):
        read(text)
