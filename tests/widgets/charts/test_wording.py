"""Numbers as a reader sees them."""

import pytest

from fd_widgets.charts.wording import number


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0123456, "0.01235"),
        (-75_112.4, "−75,112"),
        (267_297_744.0, "267,300,000"),
        (1.19612e9, "1.196e+09"),
        (float("inf"), "∞"),
        (float("nan"), "undefined"),
    ],
)
def test_a_figure_shows_no_more_digits_than_it_can_bear(value, text):
    assert number(value) == text
