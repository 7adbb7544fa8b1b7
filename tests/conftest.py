import signal
import subprocess
import sys
from pathlib import Path

import pytest

import smbpp
from smbpp.cli import main

ROOT = Path(__file__).parent.parent
REQUESTS, PRODUCTS = (ROOT / "docs" / "examples" / f"pickup_{name}.csv" for name in ("requests", "products"))
BACKENDS = ["highs", "pyomo-highs", "pyomo-cbc", "mip", "pyomo-scip"]
FORMULATIONS = ["nonlinear", "m1", "m2", "rlt"]
SMBPP = [sys.executable, "-m", "smbpp"]


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, default=300, help="seeded instances to check against brute force")


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    smbpp.methods.Auto().prepare()


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_works():
    """A shell starts background jobs with Ctrl-C ignored, and the processes that the tests start would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", params=BACKENDS)
def backend(request):
    """Session scope orders the tests by backend, so that each solver's process is started seldom."""
    return request.param


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["smbpp", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        assert ending.value.code == code, printed.err
        return printed

    return run


def run_python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done
