import json
import logging

import pytest

import smbpp
from smbpp import InputError
from tests.conftest import SAMPLES

ORDERS = ({"mug": 2, "tea": 1}, {"mug": 1}, {"tea": 3, "pot": 1}, {"mug": 4, "pot": 1})
RETAIL = """InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country
1,A1,MUG,2,12/1/2010 8:26,2.55,17,UK
1,POST,POSTAGE,1,12/1/2010 8:26,18,17,UK
2,A1,MUG,1,12/1/2010 8:28,2.55,,UK
2,B2,"TEA, GREEN",3,12/1/2010 8:28,1.1,,UK
C3,A1,MUG,-1,12/1/2010 9:00,2.55,17,UK
4,Z9,,56,12/1/2010 9:10,0,,UK
5,A1,MUG,12,12/1/2010 9:20,2.1,18,UK
"""


@pytest.mark.parametrize("path", sorted((SAMPLES / "order_lines").iterdir()), ids=lambda path: path.name)
def test_the_same_orders_from_six_systems(path):
    instance = smbpp.read(path)
    assert (instance.bundles, instance.budgets.tolist()) == (ORDERS, [21, 9.5, 42, 52])
    assert instance.customers == ("1001", "1002", "1003", "1004")
    if path.name != "counted_bundles.csv":
        assert (instance.current_prices.tolist(), instance.headroom) == ([8, 4, 24], 0)


def test_a_shop_s_export_reads_as_it_is(read, caplog):
    caplog.set_level(logging.INFO)
    instance = read(RETAIL, ignore_products="postage", headroom=0.1)
    assert instance.bundles == ({"A1": 2}, {"A1": 1, "B2": 3}, {"A1": 12})
    assert (instance.budgets.tolist(), instance.current_prices.tolist()) == ([5.61, 6.435, 27.72], [2.55, 1.1])
    assert "left out: 1 of ignored products, 1 of returns and credits, 1 that were free" in caplog.text
    assert "order from 'InvoiceNo', product from 'StockCode', quantity from 'Quantity', unit price from" in caplog.text
    by_name = read(RETAIL, table='product,current_price\nMUG,3\n"TEA, GREEN",\nPOSTAGE,\n')
    assert (by_name.products[0], by_name.current_prices.tolist()) == ("MUG", [3, 1.1, 18])


@pytest.mark.parametrize(
    ("text", "budgets"),
    [
        ("order,item,qty,price\n1,a,2,5\n2,a,3,5\n", [10, 15]),
        ("order,item,qty,price\n1,a,2,10\n2,a,3,15\n", [10, 15]),
        ("order,item,qty,price\n1,a,3,10\n2,b,1,15\n", [30, 15]),
        ("order,item,qty,total\n1,a,2,10\n1,b,1,4\n2,a,3,15\n", [14, 15]),
        ("order,item,total\n1,a,14\n1,b,14\n2,a,15\n", [14, 15]),
        ("order,item,unit price,amount\n1,a,5,10\n2,a,5,15\n", [10, 15]),
        ("order,item,qty,unit price,discount %\n1,a,2,10,50\n2,a,3,5,\n", [10, 15]),
        ("order,item,qty,unit price,discount\n1,a,2,10,50%\n2,a,3,5,0\n", [10, 15]),
        ("order,item,qty,unit price,discount amount\n1,a,2,6,2\n2,a,3,5,0\n", [10, 15]),
        (
            "order,item,qty,unit "
            "price,status\n1,a,2,5,Shipped\n2,a,3,5,Cancelled\n2,b,3,5,\n3,a,1,(5.00),Shipped\n4,a,1-,5,\n",
            [10],
        ),
        ("customer,date,item,qty,unit price\nA,Mon,a,2,5\nA,Tue,a,3,5\n", [10, 15]),
        ("Rechnungsnummer;Artikelnummer;Menge;Einzelpreis\n1;a;0,5;20,00 €\n2;a;1,5;10,00 €\n", [10, 15]),
    ],
)
def test_what_the_money_columns_mean(read, text, budgets):
    instance = read(text)
    assert (instance.budgets.tolist(), instance.headroom) == (budgets, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "order,item,qty,price\n1,a,2,10\n2,b,1,15\n",
            "may be the price of one unit or the total.*--unit-price-column",
        ),
        (
            "order,item,qty,unit price,discount\n1,a,2,10,5\n",
            "row 2, column 'discount'.*'discount %' or 'discount amount'",
        ),
        ("order,item,qty,unit price\n1,a,2,\n", "row 2, column 'unit price': the unit price is missing"),
        ("order,item,qty,unit price\n1,a,,3\n", "row 2, column 'qty': the quantity is missing"),
        ("order,item,qty,line total\n1,a,2,3\nTotal,,2,3\n", "row 3.*totals row"),
        ("order,item,qty,unit price\n1,a,-2,3\n", "no line is left.*1 of returns"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(InputError, match=f"in.csv.*{message}"):
        read(text)


def test_several_files_read_as_one(tmp_path):
    (first := tmp_path / "a.csv").write_text("order,item,qty,unit price\n1,a,2,2.5\n2,a,1,3\n")
    (second := tmp_path / "b.csv").write_text("Item;Order;Unit price;Qty\nb;2;1,5;2\nA;3;3;1\n")
    instance = smbpp.read([first, second])
    assert (instance.bundles, instance.budgets.tolist()) == (({"a": 2}, {"a": 1, "b": 2}, {"a": 1}), [5, 6, 3])
    second.write_text("order,item,qty,unit price\n3,b,x,1\n")
    with pytest.raises(InputError, match=r"b\.csv, row 2, column 'qty'"):
        smbpp.read([first, second])
    with pytest.raises(InputError, match="given twice"):
        smbpp.read([first, first])


def test_every_output_says_what_sales_records_cannot_show(cli, tmp_path):
    lines = "".join(f"{k},{'ab'[k % 2]},{1 + k % 3},{5 + k % 4}\n" for k in range(30))
    (tmp_path / "in.csv").write_text(f"order,item,qty,unit price\n{lines}")
    for command in ("solve", "recommend"):
        assert "cannot justify a rise" in cli(command, "in.csv", "-o", "saved.json", "--report", "page.html").out
        assert "cannot justify a rise" in (tmp_path / "page.html").read_text(encoding="utf-8")
        assert "cannot justify a rise" in smbpp.read_result("saved.json")._repr_html_()
        assert (
            "plus 15%, which is your assumption"
            in json.loads(cli(command, "in.csv", "--headroom", "15%", "--json").out)["note"]
        )
    assert "cannot justify a rise" in cli("evaluate", "in.csv").out
