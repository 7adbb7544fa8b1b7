"""Files as other programs write them, whose formats hold more than their values show."""

import datetime
import uuid
import zipfile

import pandas as pd
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

import smbpp

PLAIN = {"customer": ["A", "B"], "bundle": ["x;y", "x"], "budget": [10.0, 5.0]}


def days(read, written):
    rows = "".join(f'{k},"{date}",loaf,4\n' for k, date in enumerate(written))
    return [str(day) for day in read("order,date,product,unit price\n" + rows).dates]


@pytest.mark.parametrize(
    ("written", "first", "last"),
    [
        ([f"{day:02}/03/2026" for day in (2, 3, 4, 5, 6, 9)], "2026-03-02", "2026-03-09"),
        ([f"03/{day:02}/2026" for day in range(1, 8)], "2026-03-01", "2026-03-07"),
        ([f"01/{month:02}/2026" for month in range(1, 13)], "2026-01-01", "2026-12-01"),
        ([f"{month:02}/01/2026" for month in range(1, 13)], "2026-01-01", "2026-12-01"),
        ([f"05/{month:02}/{year}" for year in (2025, 2026) for month in range(1, 13)], "2025-01-05", "2026-12-05"),
        (["Mon, 3 Mar, 2025, 4:10 pm CET", "Tuesday 4 March 2025"], "2025-03-03", "2025-03-04"),
    ],
)
def test_dates_take_the_reading_with_fewer_gaps(read, written, first, last):
    found = days(read, written)
    assert (found[0], found[-1]) == (first, last)


@pytest.mark.parametrize("status", ["abandoned", "Unpaid", "expired", "incomplete", "ｃａｎｃｅｌｌｅｄ"])
def test_an_order_that_was_never_paid_for_is_no_sale(read, status):
    instance = read(f"order,product,unit price,status\n1,a,4,paid\n2,a,5,{status}\n3,a,6,paid\n")
    assert instance.budgets.tolist() == [4, 6]


def test_outcomes_in_full_width_letters_and_under_a_heading_that_asks_for_losses():
    quotes = pd.DataFrame({"bundle": "a", "quote": [5, 6, 7]})
    assert smbpp.read_quotes(quotes.assign(outcome=["ｗｏｎ", "won", "ＬＯＳＴ"])).won.tolist() == [True, True, False]
    assert smbpp.read_quotes(quotes.assign(lapsed=[0, 0, 1]), outcome_column="lapsed").won.tolist() == [
        True,
        True,
        False,
    ]


def test_columns_that_are_0_on_every_lost_quote_are_refused_as_products():
    quotes = pd.DataFrame({"quote": [5, 6, 7, 8], "outcome": ["won", "won", "lost", "lost"], "shipped": [1, 1, 0, 0]})
    with pytest.raises(smbpp.InputError, match="none of the 2 lost quotes is for any product, so 'shipped' can only"):
        smbpp.read_quotes(quotes)


def test_choices_in_a_linked_folder_find_their_products(tmp_path):
    (tmp_path / "disk" / "team").mkdir(parents=True)
    (tmp_path / "shared").symlink_to(tmp_path / "disk" / "team")
    (tmp_path / "in.csv").write_text("bundle,budget\na|b,9\na,5\n")
    (tmp_path / "products.csv").write_text("product,cost\na,1\nb,2\n")
    choices = tmp_path / "shared" / "shop.toml"
    smbpp.inspect(tmp_path / "in.csv", products=tmp_path / "products.csv").save_choices(choices)
    assert smbpp.read(tmp_path / "in.csv", choices=choices).costs.tolist() == [1, 2]


def test_barcodes_that_parquet_holds_as_doubles(tmp_path):
    parquet.write_table(pa.table(PLAIN | {"bundle": [4006381333931.0, 4006381333932.0]}), tmp_path / "in.parquet")
    assert list(map(str, smbpp.read(tmp_path / "in.parquet").products)) == ["4006381333931", "4006381333932"]


@pytest.mark.parametrize(
    "columns",
    [
        {"customer": pa.array([uuid.UUID(int=2**127 + k).bytes for k in (1, 2)], pa.uuid())},
        {"checksum": [b"\xff\x01", b"\xfe\x02"]},
        {"meta": [{"seen": datetime.date(2020, 1, day)} for day in (1, 2)]},
    ],
    ids=["uuid", "bytes", "struct"],
)
def test_parquet_columns_that_are_neither_text_nor_numbers(tmp_path, columns):
    parquet.write_table(pa.table(PLAIN | columns), tmp_path / "in.parquet")
    assert smbpp.read(tmp_path / "in.parquet").budgets.tolist() == [10, 5]


def test_a_space_as_wide_as_a_percent_sign_is_no_percentage(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, list(PLAIN))
        for column, values in enumerate(PLAIN.values()):
            sheet.write_column(1, column, values, book.add_format({"num_format": "#,##0.00_%"}))
    assert smbpp.read(tmp_path / "in.xlsx").budgets.tolist() == [10, 5]


def test_a_cell_of_an_ods_sheet_that_is_merged_downwards_stands_in_each_row(tmp_path):
    def cell(text, attributes=""):
        return f'<table:table-cell office:value-type="string" {attributes}><text:p>{text}</text:p></table:table-cell>'

    rows = [
        cell("bundle") + cell("budget"),
        cell("x;y", 'table:number-rows-spanned="2"') + cell(10),
        "<table:covered-table-cell/>" + cell(7),
        cell("x") + cell(5),
    ]
    prefixes = ("office", "table", "text", "manifest")
    namespaces = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in prefixes)
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    body = f'<office:spreadsheet><table:table table:name="S">{table}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(tmp_path / "in.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", f"<manifest:manifest {namespaces}/>")
        content = f"<office:document-content {namespaces}><office:body>{body}</office:body></office:document-content>"
        file.writestr("content.xml", content)
    assert smbpp.read(tmp_path / "in.ods").bundles == (("x", "y"), ("x", "y"), ("x",))
