import json

import pytest

import smbpp
from smbpp import InputError, Instance, Rule
from tests.conftest import PRODUCTS, REQUESTS

HEADER = "product,is,other,times,plus\n"
RULES = REQUESTS.with_name("pickup_rules.csv")


def test_a_table_is_read_and_written(read, tmp_path):
    (table := tmp_path / "rules.csv").write_text(
        HEADER + "A,at least,b,1,200\nb,<=,c,1.8,\na,Equal to,c,,-5\nc,at most,,,9\n"
    )
    instance = read("bundle,budget\na|b|c,5\n", table="product,stock\na,2\nb,\nc,0\n", rules=table)
    rules = [
        Rule({"a": 1, "b": -1}, 200),
        Rule({"b": 1, "c": -1.8}, upper=0),
        Rule({"a": 1, "c": -1}, -5, -5),
        Rule({"c": 1}, upper=9),
    ]
    assert instance == Instance([["a", "b", "c"]], [5], stock={"a": 2, "c": 0}, rules=rules)
    assert [str(rule) for rule in instance.rules[1:3]] == ["b is at most 1.8 times c", "a is equal to c minus 5"]
    for name in ("a.json", "a.xlsx"):
        smbpp.write(instance, tmp_path / name)
        assert smbpp.read(tmp_path / name) == instance
    with pytest.raises(InputError, match="rules need a file of their own"):
        smbpp.write(instance, tmp_path / "a.csv", products=tmp_path / "p.csv")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("tows,at least,roof,,", "column 'product': unknown product 'tows' .did you mean 'tow'"),
        ("tow,above,roof,,", "column 'is': 'above' is none of at least, at most, equal to"),
        ("tow,at least,,2,", "name another product"),
        ("tow,at least,tow,,", "compared with itself"),
    ],
)
def test_faults(read, tmp_path, row, message):
    (table := tmp_path / "rules.csv").write_text(f"{HEADER}{row}\n")
    with pytest.raises(InputError, match=f"rules.csv, row 2, .*{message}"):
        read("bundle,budget\ntow|roof,5\n", rules=table)


@pytest.mark.parametrize("command", ["solve", "recommend"])
def test_the_commands_keep_every_restriction(cli, command):
    file = REQUESTS.with_name("pickup_year.csv")
    flags = [
        "--rules",
        RULES,
        "--price-step",
        5,
        "--max-changes",
        6,
        "--max-average-change",
        "3%",
        "--min-margin",
        "45%",
    ]
    printed = json.loads(
        cli(
            command, file, "--products", PRODUCTS, *flags, "--time-limit", 1 if command == "solve" else 30, "--json"
        ).out
    )
    instance = smbpp.read(file, products=PRODUCTS)
    prices = printed["prices"]
    today = smbpp.evaluate(instance, instance.current_prices)
    new = smbpp.evaluate(instance, prices)
    assert prices["Off-road suspension"] >= 2 * prices["All-terrain tires"] + 400
    assert prices["Premium audio"] <= 1.5 * prices["Heated seats"]
    assert prices["Spray-in bedliner"] == prices["Running boards"]
    assert (new.prices != today.prices).sum() <= 6
    assert abs(today.product_units @ new.prices / today.revenue - 1) <= 0.03 + 1e-9
    assert (instance.costs <= 0.55 * new.prices).all()
    assert new.objective > 1.03 * today.objective
    assert "the rule 'Spray-in bedliner is equal to Running boards'" in printed["binding"]
