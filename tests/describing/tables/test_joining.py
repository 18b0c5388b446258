import pytest

from jumpset.describing.tables.joining import side_by_side


@pytest.fixture
def join(table_of):
    return lambda *texts: side_by_side([(f"t{j}", table_of(text)) for j, text in enumerate(texts)])


def test_columns_are_counted_on(join):
    table = join("0.5 1\n0.7 2\n", "8\n9\n", "y\n3,5\n4\n")
    assert [*table.columns] == ["1", "2", "3", "y"]
    assert [table.numbers(table.name(j)).tolist() for j in "34"] == [[8, 9], [3.5, 4]]


def test_a_shared_column_matches_the_rows(join):
    table = join("run,a\nr1,1\nr2,2\nr3,3\n", "y,run\n30,r3\n10,r1\n20,r2\n")
    assert table.numbers("y").tolist() == [10, 20, 30]
    assert join("a;b\n0,5;1\n2;1\n", "a,y\n2.0,8\n0.50,7\n").numbers("y").tolist() == [7, 8]


def test_a_row_of_times_above_a_series_is_its_header(join):
    table = join("a\n1\n2\n", "0.1,0.2,0.4\n5,4,6\n7,9,8\n")
    assert [*table.columns] == ["a", "0.1", "0.2", "0.4"]
    assert table.numbers("0.4").tolist() == [6, 8]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("y\n1\n", "t0 has 2 rows and t1 has 1"),
        ("5\n6\n7\n", "t0 has 2 rows and t1 has 3"),
        ("run,y\n1,5\n3,6\n", "'2' and '3' at line 3"),
        ("case,y\n2,5\n1,6\n", "in different orders"),
    ],
)
def test_rows_that_may_not_match_are_refused(join, other, message):
    with pytest.raises(ValueError, match=message):
        join("run,a\n1,0.5\n2,0.7\n", other)
