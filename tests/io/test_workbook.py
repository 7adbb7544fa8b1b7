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
    with pytest.raises(InputError, match=r"row 2.*no stored value.*\n.*row 3.*#N/A\n.*row 4.*'True' is not"):
        smbpp.read(tmp_path / "in.xlsx", sheet="Sheet")


def test_a_sheet_of_costs_is_pointed_out_and_a_percentage_is_no_amount(tmp_path, caplog):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        requests = book.add_worksheet("Spring")
        costs = book.add_worksheet("Our costs")
        requests.write_column("A1", ["bundle", "tow"])
        requests.write_column("B1", ["budget", 5])
        costs.write_row("A1", ["product", "max_price"])
        costs.write("A2", "tow")
        costs.write("B2", 0.1, book.add_format({"num_format": "0%"}))
    assert not smbpp.read(tmp_path / "in.xlsx").has_product_data
    assert "give --products-sheet 'Our costs'" in caplog.text
    with pytest.raises(InputError, match="row 2, column 'max_price': '10%' is a percentage"):
        smbpp.read(tmp_path / "in.xlsx", products_sheet="Our costs")


def test_a_stray_cell_far_away_is_refused_before_the_grid_is_made(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        (sheet := book.add_worksheet()).write_row("A1", ["bundle", "budget"])
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="limit of 20,000,000 cells"):
        smbpp.read(tmp_path / "in.xlsx")
