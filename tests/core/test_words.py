import pytest

from jumpset.core.words import listed, number, percent, quantile


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((1234.5,), "1230"),
        ((101_325.44, 2), "101325.4"),
        ((-2.346e-7,), "-2.35e-7"),
        ((3e12,), "3e12"),
        ((1e-17, 1), "0"),
        ((float("nan"), 1), "nan"),
    ],
)
def test_a_number_shows_what_differs(arguments, text):
    assert number(*arguments) == text


def test_a_share_is_never_rounded_to_all_or_nothing():
    shares = 0, 3.21e-6, 0.00123, 0.4567, 0.9996, 0.999_987, 1
    assert [*map(percent, shares)] == [
        "0%",
        "3.2e-6",
        "0.12%",
        "45.7%",
        "99.96%",
        "99.999%",
        "100%",
    ]


def test_a_small_quantile_is_zero_only_if_it_is_rounding():
    assert [quantile(y, 10) for y in (1e-15, 2e-6, 1000.55)] == ["0", "2e-6", "1000.5"]


def test_lists():
    assert [listed(list("abc")[:n]) for n in range(4)] == ["", "a", "a and b", "a, b and c"]
