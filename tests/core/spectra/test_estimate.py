"""An Estimate in arithmetic."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fd_core import Estimate

ESTIMATE = Estimate("figure", 4.0, lambda: (3.0, 6.0), "A note.")


def parts(estimate):
    return estimate.low, estimate.value, estimate.high


@pytest.mark.parametrize("two", [2, 2.0, np.float32(2), np.int64(2), np.array(2), np.full(3, 2)])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda x, two: two * x + two, (8, 10, 14)),
        (lambda x, two: two + x * -two, (-10, -6, -4)),
        (lambda x, two: two - x, (-4, -2, -1)),
        (lambda x, two: -(+x - two) / two, (-2, -1, -0.5)),
    ],
)
def test_the_interval_follows_a_scale_and_an_offset(formula, expected, two):
    result = formula(ESTIMATE, two)
    assert isinstance(result, Estimate)
    assert np.shape(result.low) == np.shape(two)
    assert np.all(np.transpose(parts(result)) == expected)
    assert result.note == "A note."


def test_the_interval_waits_and_is_not_changed_by_later_writes():
    calls, scales = [], np.array([1.0, -1.0, 0.0])
    result = total = Estimate("figure", 4.0, lambda: calls.append(1) or (3.0, np.inf))
    result *= scales
    scales[:] = 7
    assert (calls, total.value) == ([], 4)
    assert_allclose(parts(result), [[3, -np.inf, 0], [4, -4, 0], [np.inf, -3, 0]])


def test_in_other_arithmetic_it_stands_for_its_value():
    values = np.array([2.0, 8.0])
    assert (values / ESTIMATE).tolist() == [0.5, 2]
    assert (values < ESTIMATE).tolist() == [True, False]
    assert (np.sqrt(ESTIMATE), ESTIMATE**2, ESTIMATE - ESTIMATE, int(ESTIMATE)) == (2, 16, 0, 4)
    assert abs(np.float64(1) - ESTIMATE) == 3
    assert (values - ESTIMATE).max() == 4
    assert np.argmin(values * ESTIMATE) == 0
    assert not np.iterable(ESTIMATE)
    values -= ESTIMATE
    assert values.tolist() == [-2, 4]


def test_an_array_of_them_is_indexed_printed_and_copied():
    both = ESTIMATE * np.array([1, 10])
    assert [parts(each) for each in both] == [(3, 4, 6), (30, 40, 60)]
    assert str(both) == "[4 (90%: 3 to 6); 40 (90%: 30 to 60)]"
    assert (-0.5 * ESTIMATE).name == "-0.5 × (figure)"
    for clone in (pickle.loads(pickle.dumps(both)), copy.deepcopy(both)):
        assert repr(clone) == repr(both)
