import numpy as np
import pandas as pd
import pytest

from jumpset.core.names import by_name

NAMES = "load", "wear"
COLUMNS = {"wear": [3.0, 4.0], "note": ["a", "b"], "load": [1, 2]}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "given",
    [
        COLUMNS,
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS).to_records(),
        pd.DataFrame(COLUMNS).rename(columns=str.upper),
    ],
)
def test_columns_are_found_in_any_order_and_case(given):
    assert by_name(given, NAMES, "x").tolist() == [[1, 3], [2, 4]]


def test_one_point_and_a_constant_column():
    frame = pd.DataFrame(COLUMNS)
    for point in (frame.iloc[0], frame.to_records()[0], {"wear": 3, "load": 1}):
        assert by_name(point, NAMES, "x").tolist() == [1, 3]
    assert by_name({"wear": [3, 4], "load": 1}, NAMES, "x").tolist() == [[1, 3], [1, 4]]
    assert by_name({"wear": [3]}, NAMES, "x", {"load": 9}).tolist() == [[9, 3]]


def test_unrelated_names_are_positional():
    for given in (pd.DataFrame({"q": [1], "p": [2]}), {"q": [1], "p": [2]}, [[1, 2]]):
        assert np.asarray(by_name(given, NAMES, "x")).tolist() == [[1, 2]]


def test_a_partial_match_warns_the_caller():
    with pytest.warns(UserWarning, match=r"\['lod'\] are taken for \['load'\]") as caught:
        assert by_name({"wear": [3], "lod": [1]}, NAMES, "x").tolist() == [[1, 3]]
    assert caught[0].filename == __file__


def test_names_that_differ_only_in_case_stay_apart():
    assert by_name({"t": 2, "T": 1}, ["T", "t"], "x").tolist() == [1, 2]
    with pytest.raises(ValueError, match="no column named 'T'"):
        by_name({"t": 2}, ["T", "t"], "x")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"wear": [1]}, "x has no column named 'load'"),
        ({"wear": [1], "load": [1, 2]}, "differ in shape"),
        ({"wear": ["worn"], "load": [1]}, "must be real numbers"),
        ({"wear": [1j], "load": [1]}, "must be real numbers"),
    ],
)
def test_what_cannot_be_matched_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        by_name(given, NAMES, "x")
