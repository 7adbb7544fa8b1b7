import json

import pytest

import smbpp
from tests.conftest import REQUESTS

WORKED = "bundle,budget\na,4\nb,4\na|b,5\n"


@pytest.mark.parametrize("saved", ["all.json", "all.xlsx"])
def test_what_is_printed_is_saved_and_reported(cli, tmp_path, saved):
    flags = ["--time-limit", 1, "--price-step", 5, "--json", "-o", saved, "--report", "all.html"]
    printed = json.loads(cli("schemes", REQUESTS, *flags).out)
    found = smbpp.read_result(saved)
    assert printed["leaders"] == found.leaders
    for row, scheme in zip(printed["schemes"], found.values(), strict=True):
        assert all(row[name] == getattr(scheme, name) for name in ("name", "objective", "expected", "error", "prices"))
        paid = [scheme.quote(bundle) for bundle in found.instance.bundles]
        assert (
            sum(price for price, most in zip(paid, found.instance.budgets, strict=True) if price <= most)
            == scheme.objective
        )
    assert smbpp.to_frame(found)["scheme"].tolist() == list(found)
    assert "cannot tell them apart" in (tmp_path / "all.html").read_text(encoding="utf-8")
    assert "personalized" in found._repr_html_()


def test_one_scheme_is_saved_and_an_edited_one_is_refused(cli, tmp_path):
    (tmp_path / "in.csv").write_text(WORKED)
    assert "a + b" in cli("schemes", "in.csv", "--scheme", "mixed", "--package", "A + b", "-o", "mixed.json").out
    assert smbpp.read_result("mixed.json").quote(["a", "b"]) == 5
    document = json.loads((tmp_path / "mixed.json").read_text())
    for change in ({"package_of": [2, 9]}, {"prices": [1, 1, 1]}):
        (tmp_path / "edited.json").write_text(json.dumps(document | {"tariff": document["tariff"] | change}))
        with pytest.raises(smbpp.InputError, match=r"edited\.json.*the file was changed"):
            smbpp.read_result("edited.json")
    assert "unknown product 'c'" in cli("schemes", "in.csv", "--package", "a|c", code=2).err


@pytest.mark.parametrize(
    "new", ["bundle\nb\na|b\n", "customer,product\n1,b\n2,a\n2,b\n", "b,a\n1,0\n1,1\n", "bundle,budget\nb,\na|b,1\n"]
)
def test_new_requests_need_no_budgets(cli, tmp_path, new):
    (tmp_path / "in.csv").write_text(WORKED)
    (tmp_path / "new.csv").write_text(new)
    printed = cli("schemes", "in.csv", "--scheme", "size", "--requests", "new.csv", "--json").out
    assert [row["quote"] for row in json.loads(printed)["quotes"]] == [4, 5]


def test_a_new_request_for_an_unknown_product_is_refused(cli, tmp_path):
    (tmp_path / "in.csv").write_text(WORKED)
    (tmp_path / "new.csv").write_text("customer,bundle\nAda,a|z\n")
    assert (
        "new.csv: customer 'Ada' wants the unknown product 'z'"
        in cli("schemes", "in.csv", "--requests", "new.csv", code=2).err
    )
