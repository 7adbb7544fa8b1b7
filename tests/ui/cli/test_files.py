import json
from pathlib import Path

import smbpp


def test_generate_convert_solve_evaluate(cli):
    Path("a.txt").write_text(cli("generate", "tiered", "--products", 5, "--customers", 20, "--density", 0.4).out)
    cli("convert", "a.txt", "b.xlsx", "--output-layout", "matrix")
    cli("convert", "b.xlsx", "c.json")
    assert smbpp.read("c.json") == smbpp.generate("tiered", 5, 20, 0.4)
    solved = json.loads(cli("solve", "b.xlsx", "--json", "-o", "prices.csv").out)
    assert json.loads(cli("evaluate", "a.txt", "prices.csv", "--json").out)["revenue"] == solved["revenue"]
