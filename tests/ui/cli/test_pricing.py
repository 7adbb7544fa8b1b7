import json
from pathlib import Path

import pytest

import smbpp
from tests.conftest import PRODUCTS, REQUESTS
from tests.oracle import exact_revenue


def test_json_is_one_object_and_nothing_else(cli):
    printed = json.loads(cli("solve", REQUESTS, "--json").out)
    assert (printed["status"], printed["gap"]) == ("optimal", 0)
    assert printed["revenue"] == printed["objective"] == printed["bound"]
    assert exact_revenue(smbpp.read(REQUESTS), printed["prices"]) == pytest.approx(printed["revenue"])


def test_printed_prices_earn_the_printed_revenue(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    instance = smbpp.generate("uniform", 12, 18, 0.4, seed=3)
    smbpp.write(instance := instance.replace(budgets=instance.budgets * 100 / 7), "in.txt")
    out = cli("solve", "in.txt").out
    prices = {row.split()[0]: row.split()[1].replace(",", "") for row in out.splitlines()[2:14]}
    assert f"Revenue {exact_revenue(instance, prices):,.2f}" in out
    assert "Proven optimal" in out


def test_a_large_catalogue_shows_its_top(cli):
    cli("generate", "market", "--products", 2000, "--customers", 500, "-o", "wide.txt")
    out = cli("solve", "wide.txt", "--time-limit", 0.3).out
    assert len(out.splitlines()) < 55
    assert "of 2,000 products" in out
    assert "--output" in out


def test_quotes(cli):
    Path("in.csv").write_text("customer,bundle,budget\n[red]Ana,a|b,10\n\x1b[2JBo,b,3\n")
    Path("prices.csv").write_text("Product;Price\nB;4,5\na;2\n")
    out = cli("evaluate", "in.csv", "prices.csv", "-o", "quotes.csv").out
    assert "[red]Ana" in out
    assert "\x1b" not in out
    rows = Path("quotes.csv").read_text().splitlines()
    assert rows[:2] == ["customer,bundle,price,budget,buys,money_left", "[red]Ana,a|b,6.5,10,yes,3.5"]
    assert rows[2].endswith("Bo,b,4.5,3,no,-1.5")


def test_before_and_after_within_a_largest_change(cli):
    flags = ["--products", PRODUCTS, "--max-change", "10%", "--holdout", 0.2, "--price-step", 5]
    printed = json.loads(cli("solve", REQUESTS, *flags, "--json").out)
    today = smbpp.read_prices(PRODUCTS)
    assert all(abs(price / today[name] - 1) <= 0.1 + 1e-12 for name, price in printed["prices"].items())
    current = printed["current"]
    assert printed["objective"] > current["objective"]
    assert printed["buyers"] - current["buyers"] == current["customers_won"] - current["customers_lost"]
    assert (printed["holdout"]["fitted_customers"], printed["holdout"]["held_customers"]) == (64, 16)
