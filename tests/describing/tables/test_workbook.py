import datetime

import openpyxl
import pandas as pd
import pytest
import xlwt

from jumpset.describing.tables.reading import read_table

ROWS = [
    [],
    [None, "Runs of May"],
    [None, "x", "soil", "day", "y"],
    [None, 1.234, "clay", datetime.date(2024, 5, 1), 0.1 + 0.2],
    [None, "0,5", "sand", datetime.date(2024, 5, 2), None],
]
SHEETS = {"About": [["Made by hand"]], "Runs": ROWS, "Old": [["x", "y"], [7, 8]]}


def save(path):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        for title, rows in SHEETS.items():
            sheet = book.add_sheet(title)
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    sheet.write(i, j, value)
        return book.save(path)
    with pd.ExcelWriter(path) as writer:
        for title, rows in SHEETS.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                writer, sheet_name=title, header=False, index=False
            )


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_workbook_is_read_as_it_is(tmp_path, suffix):
    save(path := tmp_path / f"runs{suffix}")
    table = read_table(path, ["y"])
    assert (table.lines, table.columns["soil"]) == ([4, 5], ("clay", "sand"))
    assert table.numbers("x").tolist() == [1.234, 0.5]
    assert table.numbers("y", gaps=True)[0] == pytest.approx(0.3, rel=1e-15)
    assert table.notes == ["Sheet 'Runs' is read, not 'About', 'Old': --sheet chooses."]
    assert read_table(path, ["y"], sheet="old").numbers("y").tolist() == [8]
    with pytest.raises(ValueError, match=r"no sheet 'New', only \['About'"):
        read_table(path, ["y"], sheet="New")


def test_the_bytes_tell_a_workbook_and_not_the_name(tmp_path):
    save(tmp_path / "runs.xlsx")
    assert read_table((tmp_path / "runs.xlsx").rename(tmp_path / "runs.csv"), ["y"]).lines == [4, 5]
    (tmp_path / "runs.xls").write_text("x\ty\n1\t2\n")
    assert read_table(tmp_path / "runs.xls", ["y"]).lines == [2]


def test_a_stray_cell_is_refused_before_the_sheet_is_allocated(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "y", 1
    book.save(tmp_path / "runs.xlsx")
    with pytest.raises(ValueError, match="1,000,000 rows and 16,384 columns"):
        read_table(tmp_path / "runs.xlsx", ["y"])
