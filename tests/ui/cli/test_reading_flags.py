"""Each flag for reading changes what is read. The headings are nonsense, so that nothing is found without its flag."""

import json
import shlex
from pathlib import Path

import pytest
import xlsxwriter

import smbpp
from smbpp.io.layouts import LAYOUTS
from smbpp.io.options import LAYOUT_NAMES


def first_customers(cli, *arguments):
    printed = json.loads(cli("inspect", *arguments, "--json").out)
    return printed["error"] or printed["customers"]


CASES = {
    # flags: (the file, what its first customer then has)
    "--customer-column foo": ("foo,bundle,budget\nAna,tow,9", {"customer": "Ana"}),
    "--bundle-column foo": ("foo,budget\ntow|mat,9", {"bundle": "tow|mat"}),
    "--product-column foo": ("customer,foo,budget\nAna,tow,9\nAna,mat,9", {"bundle": "tow|mat"}),
    "--budget-column foo": ("bundle,budget,foo\ntow,9,12", {"budget": 12}),
    "--count-column foo": ("bundle,budget,foo\ntow,9,30", {"count": 30}),
    "--quantity-column foo": ("customer,product,budget,foo\nAna,tow,9,3", {"bundle": "3 × tow"}),
    "--unit-price-column foo": ("order,product,quantity,foo\nS1,tow,2,6", {"paid": 12}),
    "--amount-column foo": ("order,product,quantity,foo\nS1,tow,2,6", {"paid": 6}),
    "--discount-column foo": ("order,product,unit price,foo\nS1,tow,8,25%", {"paid": 6}),
    "--variant-column foo": ("order,product,unit price,foo\nS1,tow,8,heavy", {"bundle": "tow (heavy)"}),
    "--status-column notes": ("order,product,unit price,notes\nS1,tow,8,void\nS2,tow,8,sent", {"customer": "S2"}),
    "--quote-column foo": ("bundle,foo,outcome\ntow,9,won\ntow,12,lost", {"quote": 9}),
    "--outcome-column foo": ("bundle,quote,foo\ntow,12,0\ntow,9,1", {"outcome": "lost"}),
    "--account-column foo": ("bundle,budget,foo\ntow,9,Acme", {"account": "Acme"}),
    "--segment-column foo": ("bundle,budget,foo\ntow,9,fleet", {"segment": "fleet"}),
    "--date-column foo": ("bundle,budget,date,foo\ntow,9,2025-01-31,2024-06-30", {"date": "2024-06-30"}),
    "--plan-column foo": ("budget,mat,foo\n9,1,gold\n5,0,basic", {"bundle": "mat|gold"}),
    "--ignore-column tow": ("budget,tow,mat\n9,1,1\n5,0,1", {"bundle": "mat"}),
    "--ignore-product mat": ("bundle,budget\ntow|mat,9", {"bundle": "tow"}),
    "--base-product van": ("bundle,budget\ntow,9", {"bundle": "tow|van"}),
    "--add-repeats": ("bundle,budget\ntow|tow,9", {"bundle": "2 × tow"}),
    "--layout matrix": ("budget,tow,married\n9,1,1\n5,1,0", {"bundle": "tow|married"}),
    "--paid": ("bundle,budget\ntow,9", {"paid": 9}),
    "--separator /": ("bundle,budget\ntow/mat,9", {"bundle": "tow|mat"}),
    "--decimal ,": ("bundle,budget\ntow,1.250", {"budget": 1250}),
    "--encoding cp1250": ("bundle,budget\ncrème,9", {"bundle": "crčme"}),
}


@pytest.mark.parametrize("flags", CASES)
def test_a_flag_changes_the_first_customer(cli, flags):
    text, expected = CASES[flags]
    Path("in.csv").write_text(f"{text}\n", encoding="cp1252")

    def is_as_expected(customers):
        return isinstance(customers, list) and expected.items() <= customers[0].items()

    with_flag = first_customers(cli, "in.csv", *shlex.split(flags))
    assert is_as_expected(with_flag), with_flag
    assert not is_as_expected(first_customers(cli, "in.csv"))


def converted(cli, *arguments):
    cli("convert", *arguments, "out.json")
    return smbpp.read("out.json")


@pytest.mark.parametrize(
    ("flag", "field"),
    [
        ("--cost-column", "costs"),
        ("--min-price-column", "min_prices"),
        ("--max-price-column", "max_prices"),
        ("--current-price-column", "current_prices"),
        ("--stock-column", "stock"),
    ],
)
def test_a_column_of_the_products_table_is_named(cli, flag, field):
    Path("in.csv").write_text("bundle,budget\ntow|mat,9\n")
    Path("products.csv").write_text("foo,bar,baz\nmat,1,3\ntow,2,4\n")
    instance = converted(cli, "in.csv", "--products", "products.csv", "--product-name-column", "foo", flag, "baz")
    assert instance == smbpp.Instance([["tow", "mat"]], [9], products=["mat", "tow"], **{field: [3, 4]})


def test_headroom_raises_the_budgets_above_what_was_paid(cli):
    Path("in.csv").write_text("bundle,budget\ntow,8\n")
    instance = converted(cli, "in.csv", "--headroom", "25%")
    assert (instance.paid.tolist(), instance.budgets.tolist()) == ([8], [10])


def test_the_flags_for_workbooks(cli):
    sheets = {
        "spring": [["bundle", "budget"], ["tow", 1]],
        "autumn": [["bundle", "budget"], ["tow", 2], ["tow", 3]],
        "buying": [["product", "cost"], ["tow", 0.5]],
    }
    with xlsxwriter.Workbook("in.xlsx") as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        book.get_worksheet_by_name("autumn").set_row(2, options={"hidden": True})
    whole = converted(cli, "in.xlsx", "--sheet", "autumn")
    assert (whole.budgets.tolist(), whole.costs.tolist()) == ([2, 3], [0])
    visible = converted(cli, "in.xlsx", "--sheet", "autumn", "--skip-hidden", "--products-sheet", "buying")
    assert (visible.budgets.tolist(), visible.costs.tolist()) == ([2], [0.5])


def test_saved_choices_stand_for_their_flags(cli):
    Path("in.csv").write_text("foo,bar\ntow|mat,9\n")
    flags = ["--bundle-column", "foo", "--budget-column", "bar", "--ignore-product", "mat"]
    cli("inspect", "in.csv", *flags, "--save-choices", "shop.toml")
    assert first_customers(cli, "in.csv", "--choices", "shop.toml") == [{"customer": 0, "bundle": "tow", "budget": 9}]


def test_the_help_names_every_layout():
    assert tuple(LAYOUTS) == LAYOUT_NAMES
