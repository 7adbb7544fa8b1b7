import json

import pytest

import smbpp
from tests.conftest import PRODUCTS, REQUESTS

QUOTES = REQUESTS.with_name("pickup_quotes.csv")


@pytest.mark.parametrize(("file", "saved"), [(REQUESTS, "advice.xlsx"), (QUOTES, "advice.json")])
def test_what_is_printed_is_saved_and_reported(cli, tmp_path, file, saved):
    flags = ["--products", PRODUCTS, "--max-change", "10%", "--json", "-o", saved, "--report", "advice.html"]
    printed = json.loads(cli("recommend", file, *flags).out)
    advice = smbpp.read_result(saved)
    assert all(printed[name] == getattr(advice, name) for name in ("prices", "expected", "error", "gain", "gain_error"))
    assert smbpp.read_prices(saved) == advice.prices
    assert 985.5 <= advice.prices["Tow package"] <= 1204.5
    assert isinstance(advice.data, smbpp.Quotes) == (file == QUOTES) == bool(advice.win_rates)
    smbpp.write(advice, "again.json")
    assert smbpp.read_result("again.json") == advice
    page = (tmp_path / "advice.html").read_text(encoding="utf-8")
    assert page.index("Expected gain on new customers") < page.index("<h2>Prices") < page.index("Who is won and lost")


def test_solve_points_to_recommend(cli, tmp_path):
    assert "smbpp recommend" in cli("solve", QUOTES, code=2).err
    flags = ["--products", PRODUCTS, "--time-limit", 0.2, "--report", "best.html"]
    assert "for the 80 customers in the file" in cli("solve", REQUESTS, *flags).out
    headline = (tmp_path / "best.html").read_text(encoding="utf-8").split("<body>")[1].split('class="verdict"')[0]
    assert "%" not in headline
