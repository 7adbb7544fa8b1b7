import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import smbpp
from smbpp.mip.isolation import worker
from smbpp.ui.cli import main
from tests import programs, seeded
from tests.oracle import awkward_instance, brute_force

ROOT = Path(__file__).parent.parent
REQUESTS, PRODUCTS = (ROOT / "docs" / "examples" / f"pickup_{name}.csv" for name in ("requests", "products"))
SAMPLES = ROOT / "tests" / "samples"
BACKENDS = ["highs", "pyomo-highs", "pyomo-cbc", "mip", "pyomo-scip"]
FORMULATIONS = ["nonlinear", "m1", "m2", "rlt", "benders"]
SMBPP = [sys.executable, "-m", "smbpp"]


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        programs.require(*mark.args)


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call():
    """A solver's process is reused only under the same environment, which pytest changes for every test."""
    os.environ.pop("PYTEST_CURRENT_TEST", None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    seeded.current_seed = None
    try:
        return (yield)
    except BaseException as failure:
        if seeded.current_seed is not None:
            failure.add_note(f"The random case has the seed {seeded.current_seed}.")
        raise


@pytest.fixture(scope="session", autouse=True)
def _solvers_stay_warm():
    worker.IDLE_SECONDS = 60


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_works():
    """A shell starts background jobs with Ctrl-C ignored, and the processes that the tests start would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(
    scope="session",
    params=[pytest.param(name, marks=[pytest.mark.slow] if name.startswith("pyomo") else []) for name in BACKENDS],
)
def backend(request):
    """Session scope orders the tests by backend, so that each solver's process is started seldom.

    Pyomo is slow to load, so the quick tests give its backends only a worked example.
    """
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


@pytest.fixture(scope="session")
def cases(request):
    """Small awkward instances, each with its price step and its optimum from brute force."""
    pairs = []
    for seed in range(1000, 1000 + request.config.getoption("--cases")):
        instance, step = awkward_instance(seed)
        pairs.append((seed, (instance, step, brute_force(instance, step))))
    return seeded.SeededCases(pairs)


@pytest.fixture
def read(tmp_path):
    def read(content, name="in.csv", table=None, **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        if table is not None:
            options["products"] = tmp_path / "products.csv"
            options["products"].write_text(table, encoding="utf-8")
        return smbpp.read(tmp_path / name, **options)

    return read
