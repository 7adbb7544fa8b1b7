from pathlib import Path

import pytest

import smbpp
from tests.conftest import REQUESTS, run_python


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


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_the_command_line_reads_without_importing_pandas(tmp_path, suffix):
    path = tmp_path / f"in{suffix}"
    instance = smbpp.read(REQUESTS)
    smbpp.to_frame(instance).to_parquet(path) if suffix == ".parquet" else smbpp.write(instance, path)
    total = f"smbpp.ui.cli.flag_groups.Reading().read([{str(path)!r}]).budgets.sum()"
    code = f"import sys, smbpp.ui.cli.flag_groups; print({total}, 'pandas' in sys.modules)"
    assert run_python(code + "; import pandas").stdout.split() == [str(instance.budgets.sum()), "False"]
