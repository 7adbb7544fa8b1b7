import json
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest

import smbpp
from tests.conftest import PRODUCTS, REQUESTS, SMBPP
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


def test_generate_convert_solve_evaluate(cli):
    Path("a.txt").write_text(cli("generate", "tiered", "--products", 5, "--customers", 20, "--density", 0.4).out)
    cli("convert", "a.txt", "b.xlsx", "--output-layout", "matrix")
    cli("convert", "b.xlsx", "c.json")
    assert smbpp.read("c.json") == smbpp.generate("tiered", 5, 20, 0.4)
    solved = json.loads(cli("solve", "b.xlsx", "--json", "-o", "prices.csv").out)
    assert json.loads(cli("evaluate", "a.txt", "prices.csv", "--json").out)["revenue"] == solved["revenue"]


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


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.csv", "missing.csv: cannot read"),
        ("solve bad.csv", "bad.csv, row 2, column 'budget'"),
        ("solve in.csv --method magic", "unknown method 'magic'"),
        ("solve in.csv --method search --backend highs", "takes no backend"),
        ("solve in.csv --time-limit -1", "time_limit"),
        ("solve in.csv --price-step nan", "price_step"),
        ("solve in.csv --max-change 10%", "needs current prices"),
        ("solve in.csv --max-change 10", "write 10%"),
        ("solve in.csv --holdout 0.01", "leaves nobody"),
        ("solve bad.csv -o nowhere/prices.csv", "does not exist"),
        ("solve bad.csv -o prices.pdf", "must end in"),
        ("solve bad.csv --report nowhere/a.html", "does not exist"),
        ("solve in.csv -o ./in.csv", "also reads"),
        ("solve in.csv -o link.csv", "also reads"),
        ("convert in.csv in.csv", "also reads"),
        ("evaluate in.csv prices.csv", "prices.csv, row 2, column 'product': unknown product 'tows'"),
        ("evaluate in.csv", "give a price list"),
        ("generate tiered --products 0 --customers 5", "products"),
        ("generate tiered --products 5 --customers 5 --shares 1/2", "shares"),
        ("export in.csv -o a.lp --formulation m9", "unknown formulation"),
        ("compare in.csv --method search --backend highs", "none of the methods"),
        ("compare", "at least one instance"),
        ("study nothing", "unknown study"),
    ],
)
def test_bad_input_is_one_message_and_exit_code_2(cli, arguments, message):
    files = {
        "in.csv": "bundle,budget\ntow,5\n",
        "bad.csv": "bundle,budget\ntow,-5\n",
        "prices.csv": "product,price\ntows,1\n",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    Path("link.csv").symlink_to("in.csv")
    printed = cli(*arguments.split(), code=2)
    assert printed.out == ""
    assert printed.err.count("Error:") == 1
    assert message in printed.err.splitlines()[-1]
    assert {path.name: path.read_text() for path in Path().iterdir() if not path.is_symlink()} == files


def test_progress_shows_on_a_terminal_only(tmp_path):
    smbpp.write(smbpp.generate("tiered", 20, 500, 0.5), tmp_path / "in.txt")
    command = [*SMBPP, "solve", tmp_path / "in.txt", "--method", "search", "--time-limit", "1.5"]
    assert b"gap" not in subprocess.run(command, capture_output=True, check=True).stderr
    ours, theirs = pty.openpty()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}):
        os.close(theirs)
        shown = b""
        with pytest.raises(OSError, match="Input/output"):
            while True:
                shown += os.read(ours, 4096)
    os.close(ours)
    assert re.search(rb"best revenue [\d,.]+, gap [\d.]+%", shown)
