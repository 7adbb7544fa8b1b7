from pathlib import Path

import pandas as pd
import pytest

import smbpp
from tests.conftest import PRODUCTS, REQUESTS, ROOT, run_python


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
        ("generate tiered --products 5 --customers 5 --shares 0/0", "shares"),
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


RUN_COMMANDS = """
import sys
from smbpp.cli import app
for arguments in {commands!r}:
    app(arguments, standalone_mode=False)
print({library!r} in sys.modules)
"""
TABLES = {
    "matrix.csv": "customer,budget,tow,sound\nAna,9,x,\nBo,4,x,x\n",
    "long.csv": "customer,product,budget\nAna,tow,9\nAna,sound,\nBo,tow,4\n",
    "numbered.csv": "budget,option 1,option 2\n9,tow,sound\n4,tow,\n",
    "literals.csv": "bundle,budget\n\"['tow', 'sound']\",\"$1,200\"\n['tow'],$4\n",
    "variants.csv": "order,product,size,unit price,discount\n"
    + "".join(f"S{k},café,{'ML'[k % 2]},{3 + k % 2},{k % 3}%\n" for k in range(30)),
    "walk_ins.csv": "customer,date,product,quantity,unit price\nAna,2025-01-31,tea,1,3\n,2025-02-01,tea,2,3\n",
    "large.csv": "bundle,budget\n" + '"tow, sound",9\n' * 10_000,
    "page.xls": "<table><tr><td>bundle<td>budget<tr><td>tow<td>9</table>",
}


def loads(library, commands, folder):
    """Whether the commands import the library, and what they print."""
    commands = [list(map(str, arguments)) for arguments in commands]
    *printed, is_loaded = run_python(
        RUN_COMMANDS.format(commands=commands, library=library), cwd=folder
    ).stdout.splitlines()
    return is_loaded == "True", "\n".join(printed)


def test_the_command_line_reads_without_importing_pandas(tmp_path):
    for name, text in TABLES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    smbpp.write(smbpp.read(REQUESTS, products=PRODUCTS), tmp_path / "book.xlsx")
    typed = {"customer": ["Ana", None], "bundle": [["tow", "sound"], ["tow"]], "budget": [9.5, 4], "count": [2, None]}
    pd.DataFrame(typed).to_parquet(tmp_path / "typed.parquet")
    examples = [ROOT / "docs" / "examples" / name for name in ("shop_orders.csv", "pickup_year.csv")]
    files = [*tmp_path.iterdir(), *examples]
    commands = [["inspect", file] for file in files]
    commands += [["inspect", examples[0], "--ignore-product", "postage"], ["evaluate", "book.xlsx", "-o", "a.csv"]]

    has_pandas, printed = loads("pandas", commands, tmp_path)
    assert not has_pandas
    assert printed.count("The totals, to check against the source") == len(files) + 1
    assert "café (L)" in printed


def test_the_command_line_needs_no_arrow_where_there_is_no_table(tmp_path):
    (tmp_path / "prices.json").write_text("""{"0": 1, "1": 2}""")
    commands = [
        ["generate", "uniform", "--products", 2, "--customers", 3, "-o", "in.txt"],
        ["convert", "in.txt", "in.json"],
        ["evaluate", "in.json", "prices.json", "-o", "scored.csv"],
    ]
    has_arrow, printed = loads("pyarrow", commands, tmp_path)
    assert not has_arrow
    assert "among 3 customers" in printed
