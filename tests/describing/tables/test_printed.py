import numpy as np
import pytest

from jumpset.describing.tables.printed import UnclearTable, last_numbers, read_printed

ROWS = "0,1,2\n1,3,4\n"


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "out").write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / "out"

    return write


@pytest.mark.parametrize(
    ("header", "wanted"),
    [
        ("x,rho,p", ["p", "rho"]),
        ("x,Y(O2),Y(CO2)", ["Y(CO2)", "Y(O2)"]),
        ('x,"wall shear",p', ["p", "wall shear"]),
        ("x   wall shear   p", ["p", "wall shear"]),
        ("x,rho,p\nm,kg/m3,Pa", ["p", "rho"]),
        ("x,rho,p\n-------", ["p", "rho"]),
        ("# x rho p\n# t = 0.2", ["p", "rho"]),
        ("rho and p\n#x [m] RHO [kg m-3] p (Pa)", ["p", "rho"]),
        ("time [s];y(t);U(1,2)", ["U(1,2)", "y"]),
        ('VARIABLES = "x", "rho", "p"\nZONE I=2', ["p", "rho"]),
        ("x p rho\n5 5 5\nx rho p", ["p", "rho"]),
    ],
)
def test_the_header_picks_the_columns(file, header, wanted):
    block = read_printed(file(f"{header}\n{ROWS}done\n"), wanted)
    assert block.values[:, [block.column(name) for name in wanted]].tolist() == [[2, 1], [4, 3]]


@pytest.mark.parametrize("header", ["rho,p", "# 1:x 2:rho 3:p", "x, then rho and p", "p,p,rho"])
def test_a_header_that_is_not_understood_is_refused(file, header):
    with pytest.raises(UnclearTable):
        read_printed(file(f"{header}\n{ROWS}"), ["p", "rho"]).column("p")


@pytest.mark.parametrize(
    "text",
    [
        "0.5 1\n\n2 -3e0",
        "0,5;1\r\n2;-3,0\r\n",
        "0,5\t1\n2\t-3,0",
        "step 1 of 1\n[m] [s]\n| 5.0D-01 | 1 |\n| 2 | -3 |",
        "0.5, 1,\n2, -3,".encode("utf-16"),
        b"\x81 at 20 \xb0C\n0.5 1\n2 -3",
    ],
)
def test_numbers_without_a_header(file, text):
    block = read_printed(file(text), ["p", "rho"])
    assert (block.names, block.values.tolist()) == ((), [[0.5, 1], [2, -3]])


@pytest.mark.parametrize("text", ["", "diverged", "1 2\n3"])
def test_a_file_that_is_cut_short_is_the_failure_of_its_run(file, text):
    with pytest.raises(ValueError, match="all of one length") as caught:
        read_printed(file(text))
    assert not isinstance(caught.value, UnclearTable)


def test_the_count_of_outputs_settles_a_comma(file):
    assert last_numbers(file("log\n1,5\n\n"), 1) == [1.5]
    assert last_numbers(file("1,5"), 2) == [1, 5]
    with pytest.raises(UnclearTable, match="may mark decimals"):
        last_numbers(file("1,234"), 1)
    with pytest.raises(ValueError, match="must hold only the outputs"):
        last_numbers(file("1\ndone"), 1)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("t u v\n0 1 2\nWarning: the step was halved\n1 3 4\n", [[0, 1, 2], [1, 3, 4]]),
        ("x u v\n0 9 9\n1 9 9\n# t = 0.2\n0 1 2\n1 3 4\n", [[0, 1, 2], [1, 3, 4]]),
        ("t u v\n0 ***** 2\n1 3 4\n*****\n", [[0, np.nan, 2], [1, 3, 4]]),
        ('"t","u","v"\n"0","1","2"\n', [[0, 1, 2]]),
        ("t u v\n0 1 2\nstep residual seconds\n1 3 4\n", None),
    ],
)
def test_an_interrupted_table_keeps_its_header(file, text, rows):
    if rows is None:
        with pytest.raises(UnclearTable, match="may interrupt"):
            read_printed(file(text), ["v", "u"])
    else:
        block = read_printed(file(text), ["v", "u"])
        assert block.names[1:] == ("u", "v")
        np.testing.assert_array_equal(block.values, rows)
