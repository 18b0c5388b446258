import numpy as np
import pytest

from jumpset.core.numbers import parse_number
from jumpset.describing.tables import body, reading

CLEAN = "x,µ,y\n0.5,-2,1250.5\n1.25,0.001,3\n"
EXPECTED = {"x": [0.5, 1.25], "µ": [-2, 0.001], "y": [1250.5, 3]}


@pytest.fixture
def read(tmp_path):
    def columns(content, **options):
        path = tmp_path / "runs.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        found = reading.read_table(path, ["y"], **options)
        names = [
            name for name, cells in found.columns.items() if any(map(str.isdigit, "".join(cells)))
        ]
        found.name("y")
        return {name: found.numbers(name, gaps=name == "y").tolist() for name in names}

    return columns


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n,,\n")),
        *(CLEAN.replace(",", gap) for gap in (";", "\t", " | ", ", ", " ", "    ")),
        *(CLEAN.replace(",", gap).replace(".", ",") for gap in (";", "\t", " ")),
        "Runs of May, y in kPa\ny,,\n\n" + CLEAN + "End of export\n",
        b"20 \xb0C\n" + CLEAN.encode(),
        "sep=;\nx;µ;y\n[m];[Pa s];[kPa]\n0,5;\u22122;1.250,5\n1,25;1,0E-03;3\n",
        '"x","µ","y"\n"0,5","-2","1\u202f250,5"\n"1,25","0,001","3"\n',
        'x,µ,y\n.5,-2.,"1,250.5"\n# 1,2,3\nx,µ,y\n+1.25,1e-3,3\n',
        "# x µ y\n 5.0D-01 -2.0d0 1.2505D+03\n 1.25 0.1-002 3\n",
        "#\tx\tµ\ty\n0.5\t-2\t1250.5\n1.25\t0.001\t3\n",
        "| x | µ | y |\n|---|---|---|\n| 0.5 | -2 | 1250.5 |\n| 1.25 | 0.001 | 3 |\n",
        ',x,µ,y,note\n0,0.5,-2,1250.5,"a; b,\nc"\n1,1.25,0.001,3,\n',
        "case name  x  µ  y\nrun a  0.5  -2  1250.5\nrun b  1.25  0.001  3\n",
        CLEAN.replace("0.5,", "\uff10\uff0e\uff15,"),
        "x,µ,y\n0.5,-2,1250.5\nY,x,µ\n3,1.25,0.001\n",
        "x µ y\nm µ Pa\n0.5 -2 1250.5\n1.25 0.001 3\ny is in Pa\n",
        'note x µ y\n"run a" 0.5 -2 1250.5\n"run b" 1.25 0.001 3\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x;y\n1,234;5\n", "line 2: in column 'x', the ',' of '1,234' may mark decimals or thous"),
        ("x;y\n1.234;5\n", "may mark decimals or thousands"),
        ("x;y\n1.234;0,5\n", "may mark decimals or thousands"),
        ('x,y\n"1,234",0.5\n', "may mark decimals or thousands"),
        ("x;y\n0,5;1\n0.5;2\n", "line 3: '0.5' in column 'x'"),
        ("x,y\n0,5,1,5\n", "line 2 has 4 cells under the 2 names"),
        ("x z y\n1 2 3\n1 2\n", "line 3 has 2 cells"),
        ("x,y\n1,2\n,3\n", "line 3: '' in column 'x'"),
        ("x,y\n1,2\n#N/A,3\n", "line 3: '#N/A' in column 'x'"),
        ("x,y\n1,2\n2,5%\n", "line 3: '5%' in column 'y'"),
        ("x,y\n5 kg,2\n", "line 2: '5 kg' in column 'x'"),
        ("id,x,y\na,1,2\nTotal,1,2\n", "line 3 is a summary"),
        ("id,x,y\na,1,2\nb,1,2\nAverage,1,2\n", "line 4 is a summary"),
        ("x;y\n1;2\nx,y\n3,4\n", "line 3 repeats the header with another separator"),
        ("x,y\n1,2\nx,z,y\n3,4,5\n", "line 3 repeats the header with the new column 'z'"),
        ("a,b,y\n1,2,3\nc,d,y\n4,5,6\n", "line 3 repeats the header with the new column 'c'"),
        ("0,5\n1,25\n", "may mark decimals or separate two columns"),
        ("x,x,y\n1,2,3\n", "two columns are named 'x'"),
        ("x,,y\n1,2,3\n", "column 2 holds numbers but has no name"),
        ("x,Z\n1,2\n", "no column 'y', only 'x', 'Z'"),
        ("", "no rows of numbers"),
        ("x,y\n", "no runs under it"),
        (b"PK\x03\x04", "neither text nor an xlsx"),
        (b"\x1f\x8b\x08", "save the table as CSV"),
        ("x,ж\n1,2\n".encode("cp1251"), "no column 'y'.*--encoding"),
        ("x,y\n1,2\n".encode("utf-16")[:-1], "--encoding"),
    ],
)
def test_an_ambiguity_is_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_options_settle_what_the_file_leaves_open(read):
    assert read("x;y\n1,234;5\n", decimal=",")["x"] == [1.234]
    assert read("x;y\n1,234;5\n", decimal=".")["x"] == [1234]
    assert "ж" in read("ж,y\n1,2\n".encode("cp1251"), encoding="cp1251")


def test_an_output_may_be_marked_missing(read):
    marks = ["", "NaN", "-nan(ind)", "NA", "#DIV/0!", "*******"]
    found = read("x,y\n0,1\n" + "".join(f"1,{mark}\n" for mark in marks))
    np.testing.assert_array_equal(found["y"], [1] + [np.nan] * len(marks))


def test_a_huge_file_is_refused(read, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="larger than the limit"):
        read(CLEAN)


def test_too_many_rows_are_refused_without_reading_on(read, monkeypatch):
    monkeypatch.setattr(body, "MAX_ROWS", 400)
    with pytest.raises(ValueError, match="limit of 400 rows"):
        read("x,y\n" + "1,2\n" * 401 + "1,2,3\n")


@pytest.mark.parametrize(
    "text",
    [
        "0.5,3,7\n1.5,3,8\n",
        "   0.5   3   7\n   1.5   3   8\n",
        "Runs of May 2024, from the cluster in the cellar\n\n0,5;3;7;\n1,5;3;8;\n",
        "# made by the solver on a Monday\n0.5 3 7\n1.5 3 8\n",
        "a,b,c\nm,s,kg\n0.5,3,7\n1.5,3,8\n",
        "a [m] b [s] c (kg)\n0.5 3 7\n1.5 3 8\n",
    ],
)
def test_columns_go_by_number_with_a_header_or_none(table_of, text):
    table = table_of(text, ["3"])
    values = [table.numbers(table.name(number)).tolist() for number in "123"]
    assert values == [[0.5, 1.5], [3, 3], [7, 8]]


def test_a_slip_in_the_first_run_does_not_make_it_a_header(table_of):
    with pytest.raises(ValueError, match=r"line 1: '0.5x' in column '2'"):
        table_of("1,0.5x,7\n2,0.7,8\n3,0.2,9\n").numbers("2")


def test_names_that_differ_only_in_case_keep_their_columns(table_of):
    table = table_of("t,T,y\n1,2,3\nT,t,y\n5,4,6\n", ["y"])
    assert table.columns == {"t": ("1", "4"), "T": ("2", "5"), "y": ("3", "6")}


def test_row_numbers_as_r_writes_them(table_of):
    table = table_of('"a" "y"\n"1" 0.5 7\n"2" 0.6 8\n"3" 0.7 9\n', ["y"])
    assert table.columns == {"a": ("0.5", "0.6", "0.7"), "y": ("7", "8", "9")}


def test_a_name_comes_before_a_number(table_of):
    assert table_of("0,1,2\n0.5,6,7\n", ["1"]).columns["1"] == ("6",)
    assert table_of("10,20,30\n0.5,6,7\n", ["30"]).columns["30"] == ("7",)
    assert table_of("a,2,1\n0.5,6,7\n0.7,6,7\n", ["1"]).name("1") == "1"


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ("T_*", ["T_1", "T_2"]),
        ("t_?", ["T_1", "T_2"]),
        ("* [Pa]", ["p [Pa]"]),
        ("p", ["p [Pa]"]),
        ("a*b", ["a*b"]),
        ("2-3", ["a*b", "ab"]),
        ("5-", ["T_2", "p [Pa]"]),
        ("ab, 6", ["ab", "p [Pa]"]),
        ("1", []),
    ],
)
def test_columns_are_selected(table_of, given, names):
    assert table_of(",a*b,ab,T_1,T_2,p [Pa]\n0,1,2,3,4,5\n").select(given) == names


@pytest.mark.parametrize("given", ["q*", "0", "3", "1-3", "a,q"])
def test_a_selection_of_nothing_is_refused(table_of, given):
    with pytest.raises(ValueError, match="has no column"):
        table_of("a,b\n1,2\n").select(given)


def test_a_label_is_not_taken_for_a_comment_or_a_summary(table_of):
    table = table_of("s,y\n#4 bar,1\naverage,2\n#mesh,3\naverage,4\n", ["y"])
    assert (table.lines, table.notes[0][:17]) == ([2, 3, 5], "Line 4 is skipped")
    table = table_of("s,y\n%Ni,\nTotal,\n", ["y"], labels=["%Ni", "total"], unfinished=["y"])
    assert table.columns["s"] == ("%Ni", "Total")


def test_every_float_is_read_back_exactly():
    rng = np.random.default_rng(0)
    for value in (rng.normal(size=500) * 10.0 ** rng.integers(-200, 200, 500)).tolist():
        assert parse_number(repr(value)) == value
        assert parse_number(f"{value:,.17G}".translate(str.maketrans(".,E", ",.D")), ",") == value
    for text in ("", ".", "1-2", "2024-001", "1.2.3", "1,23", "1_000", "0,001", "e5", "1 2"):
        assert parse_number(text) is None
