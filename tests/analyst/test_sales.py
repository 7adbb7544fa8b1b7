import json
import re
from pathlib import Path

import openpyxl
import pytest

import smbpp
from smbpp import Rule

CLAIM = re.compile(r"[Ee]xpected gain|confidence interval \+|large enough|best for new customers")


def order_lines(path, mug_prices):
    """Each order has two mugs and a pot, and the pot always costs 30."""
    lines = [f"{order},mug,2,{price}\n{order},pot,1,30\n" for order, price in enumerate(mug_prices)]
    Path(path).write_text("order,product,quantity,unit price\n" + "".join(lines))
    return path


@pytest.fixture
def orders(tmp_path):
    """Fifteen orders pay 50 at the usual prices, and five get 2 off each mug."""
    return order_lines(tmp_path / "orders.csv", [10] * 15 + [8] * 5)


def test_sales_show_what_was_earned_and_given_away_and_no_gain(orders):
    advice = smbpp.recommend(smbpp.read(orders).replace(costs={"mug": 5, "pot": 14.5}))
    assert (advice.keeps_today, advice.prices, advice.gain) == (True, {"mug": 10, "pot": 30}, 0)
    assert (advice.actual, advice.requests_needed, advice.unproven_gain) == (24.5, None, None)
    sales = advice.sales
    assert (sales.revenue, sales.profit, sales.given_away) == (980, 490, 20)
    assert [product.given_away for product in sales.products.values()] == [20, 0]
    assert sales.break_even[0.1] == pytest.approx(0.5 / 0.6)
    assert sales.break_even[-0.1] == pytest.approx(0.5 / 0.4)


def test_the_kept_prices_obey_the_rules(orders):
    advice = smbpp.recommend(smbpp.read(orders).replace(rules=[Rule({"pot": 1, "mug": -1}, lower=21)]))
    assert advice.keeps_today
    assert advice.prices["pot"] - advice.prices["mug"] == pytest.approx(21, abs=0.1)


def test_a_list_that_nobody_paid_is_pointed_out(orders):
    advice = smbpp.recommend(smbpp.read(orders).replace(current_prices={"mug": 15, "pot": 30}))
    assert (advice.sales.disagreeing, advice.expected) == (("mug",), 49)


@pytest.mark.parametrize("command", ["recommend", "schemes --time-limit 1", "solve --holdout 0.3"])
@pytest.mark.parametrize("is_table", [False, True])
def test_no_output_claims_a_gain_from_sales(cli, orders, command, is_table):
    Path("paid.csv").write_text("bundle,budget\n" + "mug|pot,40\nmug,10\nmug|pot,36\npot,27\n" * 5)
    name, *flags = command.split()
    file = ["paid.csv", "--paid"] if is_table else [orders]
    printed = cli(name, *file, *flags, "--output", "saved.xlsx", "--report", "saved.html").out
    sheets = [sheet for sheet in openpyxl.load_workbook("saved.xlsx") if sheet.sheet_state == "visible"]
    cells = " ".join(str(cell) for sheet in sheets for row in sheet.values for cell in row)
    for shown in (printed, cells, Path("saved.html").read_text(encoding="utf-8")):
        assert "everyone in" in shown
        assert not CLAIM.search(shown)


def test_a_gain_from_headroom_is_over_what_was_paid_and_is_headed_as_an_assumption(cli, tmp_path):
    orders = order_lines(tmp_path / "orders.csv", [10] * 390 + [9.9] * 10)
    printed = json.loads(cli("recommend", orders, "--headroom", "20%", "--json").out)
    assert printed["verdict"].startswith("If buyers would have paid 20% more, which is your assumption")
    assert printed["expected"] - printed["gain"] == pytest.approx(printed["actual"]) == 49.995
    assert 0 < printed["gain"] <= 0.2 * 49.995


def test_a_price_that_a_rule_moves_is_in_whole_cents(orders):
    advice = smbpp.recommend(smbpp.read(orders).replace(rules=[Rule({"pot": 1, "mug": -2.7}, upper=0)]))
    assert advice.prices["pot"] <= 2.7 * advice.prices["mug"]
    assert all(price == round(price, 2) for price in advice.prices.values())
