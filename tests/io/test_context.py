import logging

import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp import InputError, Instance

ACCOUNTS = ["Acme", "Bolt", "Acme"]
DAYS = ["2025-01-31", "2025-02-01", "2025-03-15"]
KINDS = ["dealer", "shop", "dealer"]
LAYOUTS = {
    "list": "Company,Date,kind,bundle,budget\nAcme,{0},dealer,a|b,5\nBolt,{1},shop,a,3\nacme,{2},dealer,b,2\n",
    "returning": "customer,date,kind,bundle,budget\nAcme,{0},dealer,a|b,5\nBolt,{1},shop,a,3\nAcme,{2},dealer,b,2\n",
    "matrix": "account,created at,kind,budget,a,b\nAcme,{0},dealer,5,1,1\nBolt,{1},shop,3,1,0\nAcme,{2},dealer,2,0,1\n",
    "long": "request,client name,date,kind,product,budget\n"
    "1,Acme,{0},dealer,a,5\n1,,,,b,\n2,Bolt,{1},shop,a,3\n3,Acme,{2},dealer,b,2\n",
    "lines": "order,customer,order date,kind,product,unit price\n"
    "1,Acme,{0},dealer,a,3\n1,Acme,{0},dealer,b,2\n2,Bolt,{1},shop,a,3\n3,Acme,{2},dealer,b,2\n",
    "visits": "customer,date,kind,product,unit price\n"
    "Acme,{0},dealer,a,3\nAcme,{0},dealer,b,2\nBolt,{1},shop,a,3\nAcme,{2},dealer,b,2\n",
}


def by_date(instance):
    order = np.argsort(instance.dates)
    return instance.subset(order)


def context(instance):
    return list(instance.accounts), list(map(str, instance.dates)), instance.segments and list(instance.segments)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_accounts_and_dates_are_found_and_segments_only_when_named(read, layout):
    text = LAYOUTS[layout].format(*DAYS)
    assert context(by_date(read(text))) == (ACCOUNTS, DAYS, None)
    instance = by_date(read(text, segment_column="kind"))
    assert context(instance) == (ACCOUNTS, DAYS, KINDS)
    assert (list(instance.products), instance.budgets.tolist()) == (["a", "b"], [5, 3, 2])


@pytest.mark.parametrize(
    "written",
    [
        ["31/01/2025", "01/02/2025", "15/03/2025"],
        ["1/31/25 9:05 AM", "2/1/25 10:00 PM", "3/15/25 0:00"],
        ["31.01.2025", "1.2.2025", "15.03.2025"],
        ["2025-01-31T23:59:00+01:00", "2025/02/01", "20250315"],
        ["31-Jan-25", "1 February 2025", '"Mar 15, 2025"'],
        ["45688", "45689.5", "45731"],
    ],
)
def test_ways_to_write_a_date(read, written):
    assert context(read(LAYOUTS["list"].format(*written)))[1] == DAYS


def test_dates_that_fit_both_orders_get_a_note(read, caplog):
    instance = read(LAYOUTS["list"].format("01/02/2025", "01/03/2025", "01/04/2025"))
    assert context(instance)[1] == ["2025-02-01", "2025-03-01", "2025-04-01"]
    assert "fit both orders, and were read day first" in caplog.text


def test_what_is_no_date_is_noted_if_guessed_and_refused_if_named(read, caplog):
    text = LAYOUTS["list"].format("2025-01-31", "soon", "later")
    assert read(text).dates is None
    assert "row 3, column 'Date': 'soon' is not a date" in caplog.text
    with pytest.raises(InputError, match="row 3, column 'Date': 'soon' is not a date"):
        read(text, date_column="Date")


def test_a_product_may_be_called_date(read):
    instance = read("budget,date,account\n5,1,0\n3,1,1\n")
    assert (list(instance.products), instance.dates, instance.accounts) == (["date", "account"], None, None)


def test_a_customer_who_comes_back_needs_to_be_named_as_an_account(read):
    text = "customer,bundle,budget\nAcme,a,5\nBolt,a,3\nAcme,b,2\n"
    with pytest.raises(InputError, match="--account-column 'customer'"):
        read(text)
    assert read(text, account_column="customer").accounts == ACCOUNTS


def test_an_order_is_in_one_segment(read):
    with pytest.raises(InputError, match="row 3, column 'kind': the segment is 'shop' here, and 'dealer'"):
        read("order,kind,product,unit price\n1,dealer,a,3\n1,shop,b,2\n", segment_column="kind")


@pytest.mark.parametrize(
    ("name", "layout"), [("a.json", None), ("a.xlsx", None), ("a.csv", "list"), ("a.csv", "matrix"), ("a.tsv", "long")]
)
def test_every_stored_format_keeps_them(tmp_path, name, layout):
    given = {"accounts": ["Acme", None, "Acme"], "dates": [*DAYS[:2], None], "segments": KINDS}
    smbpp.write(Instance([["a", "b"], ["a"], ["b"]], [5, 3, 2], **given), tmp_path / name, layout=layout)
    again = smbpp.read(tmp_path / name, segment_column="segment")
    assert context(again) == (given["accounts"], [*DAYS[:2], "NaT"], KINDS)


def test_a_frame_and_a_subset_keep_them():
    frame = pd.DataFrame({"account": ACCOUNTS, "date": pd.to_datetime(DAYS), "bundle": list("aba"), "budget": 1})
    assert context(smbpp.read(frame).subset([2, 1])) == (["Acme", "Bolt"], DAYS[:0:-1], None)
    assert context(Instance([[0]] * 3, [1] * 3, accounts=frame["account"], dates=frame["date"]))[:2] == (ACCOUNTS, DAYS)


def test_quotes_keep_their_other_columns(tmp_path, caplog):
    rows = [
        f"C{k % 3},{'web' if k % 2 else 'fair'},note {k},{k}%,a,{10 + k},{'won' if k else 'open'}" for k in range(8)
    ]
    (tmp_path / "in.csv").write_text("\n".join(["customer,channel,remark,discount,bundle,quote,outcome", *rows]))
    with caplog.at_level(logging.INFO):
        quotes = smbpp.read_quotes(tmp_path / "in.csv")
    assert quotes.columns == {"channel": ["web", "fair"] * 3 + ["web"]}
    assert quotes.requests.accounts == [f"C{k % 3}" for k in range(1, 8)]
    assert "account from 'customer'" in caplog.text
    assert smbpp.limit_change(
        smbpp.Quotes(quotes.requests.replace(current_prices=[9]), quotes.won, quotes.columns), 0.1
    ).columns


def test_any_table_may_hold_what_was_paid(read):
    for content, name in (("bundle,budget\na,5\nb,2\n", "in.csv"), ("2 2\n5 0\n2 1\n", "in.txt")):
        assert read(content, name).paid is None
        assert read(content, name, paid=True).paid.tolist() == [5, 2]
        hopeful = read(content, name, paid=True, headroom=0.1)
        assert (hopeful.paid.tolist(), hopeful.budgets.tolist()) == ([5, 2], [5.5, 2.2])


def test_todays_price_is_the_one_since_the_last_change(read, caplog):
    prices = [100, 100, 95, 100] * 10 + [108] * 9 + [100, 108]
    days = np.datetime64("2025-01-01") + np.arange(len(prices))
    rows = [
        f"{k},{day},a,{price}\n{k},{day},b,{10 + k % 3}\n"
        for k, (day, price) in enumerate(zip(days, prices, strict=True))
    ]
    instance = read("order,date,product,unit price\n" + "".join(reversed(rows)))
    assert instance.current_prices.tolist() == [108, 11]
    assert "the price of 'a' changes in the course of the file" in caplog.text
    assert instance.subset([1]).unit_prices.tolist() == [100, 11]
