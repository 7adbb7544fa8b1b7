import openpyxl
import pytest
import xlsxwriter

import smbpp
from smbpp import InputError


def test_a_workbook_as_people_keep_it(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        book.add_worksheet("Notes").write("A1", "Read me")
        sheet = book.add_worksheet("Spring")
        sheet.write("A1", "Requests")
        sheet.write_row("B3", ["Customer", "Bundle", "Budget"])
        sheet.write_row("B4", ["Ana", 12, "1.234,50 €"])
        sheet.write_row("B6", ["Bo"])
        sheet.write("C6", 7, book.add_format({"num_format": "000"}))
        sheet.write_formula("D6", "=2*450", value=900)
    instance = smbpp.read(tmp_path / "in.xlsx")
    assert (instance.bundles, instance.budgets.tolist()) == ((("12",), ("007",)), [1234.5, 900])
    with pytest.raises(InputError, match=r"no sheet 'Sprung' .did you mean 'Spring'"):
        smbpp.read(tmp_path / "in.xlsx", sheet="Sprung")


def test_workbook_cells_without_a_value_and_rival_sheets(tmp_path):
    book = openpyxl.Workbook()
    for row in (["bundle", "budget"], ["=A9", 5], ["#N/A", 6], ["a", True]):
        book.active.append(row)
    book.copy_worksheet(book.active)
    book.save(tmp_path / "in.xlsx")
    with pytest.raises(InputError, match="choose one with --sheet"):
        smbpp.read(tmp_path / "in.xlsx")
    with pytest.raises(InputError, match=r"row 2.*no stored value.*\n.*row 3.*#N/A\n.*row 4.*True is not"):
        smbpp.read(tmp_path / "in.xlsx", sheet="Sheet")
