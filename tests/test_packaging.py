import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from smbpp.conformance import CHECKS
from tests.conftest import REQUESTS, ROOT
from tests.ui.app.serving import serving, status_of

pytestmark = pytest.mark.slow

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "-q"]

OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]

EXTRAS = (
    "mip",
    "cbcbox",
    "pyscipopt",
    "dask",
    "distributed",
    "streamlit",
    "smbpp",
    "_smbpp",
    "_editable",
    "__editable",
)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel in a folder of its own, with links to the base dependencies and to none of the extras."""
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", folder, ROOT], check=True)
    site = folder / "site"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, next(folder.glob("*.whl"))], check=True)
    for entry in os.scandir(sysconfig.get_path("purelib")):
        if not entry.name.lower().startswith(EXTRAS) and not (site / entry.name).exists():
            (site / entry.name).symlink_to(entry.path)
    return folder


def run(installed, *arguments, code=0, more=(), **environment):
    path = os.pathsep.join(map(str, [installed / "site", *more]))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | environment
    done = subprocess.run(
        [sys.executable, "-S", "-m", *arguments],
        cwd=installed,
        env=environment | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done


def test_the_wheel_holds_two_packages(installed):
    names = zipfile.ZipFile(next(installed.glob("*.whl"))).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {"smbpp", "smbpp_backends"}


def test_the_wheel_solves_the_sample_and_compiles_once(installed):
    first, second = (run(installed, "smbpp", "solve", REQUESTS, "--json", "--report", "a.html") for _ in range(2))
    assert json.loads(first.stdout)["status"] == "optimal"
    assert first.stderr.count("Compiling") == 1
    assert "Compiling" not in second.stderr


def test_an_install_with_nowhere_to_cache(installed, tmp_path):
    # A file where each folder should be stops root too, which permissions would not.
    shutil.copytree(installed / "site" / "smbpp", tmp_path / "smbpp", ignore=shutil.ignore_patterns("__pycache__"))
    (blocked := tmp_path / "smbpp" / "engine" / "__pycache__").touch()
    # One small kernel will do, since the zip file's test compiles a whole search without a cache.
    (tmp_path / "kernel.py").write_text("""
import logging, smbpp.engine.jit as jit
logging.basicConfig()
with jit.announcing():
    print(jit.kernel(lambda number: 2 * number)(21))
""")
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    done = subprocess.run([sys.executable, "kernel.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "set NUMBA_CACHE_DIR" in done.stderr
    assert done.stdout.strip() == "42"


def test_the_wheel_serves_the_page_and_ships_its_sample(installed, tmp_path):
    for entry in Path(sysconfig.get_path("purelib")).glob("streamlit*"):
        (tmp_path / entry.name).symlink_to(entry)
    path = os.pathsep.join(map(str, [installed / "site", tmp_path]))
    with serving([sys.executable, "-S", "-m", "smbpp"], installed, PYTHONPATH=path) as address:
        assert status_of(address) == 200
    for name in ("pickup_year.csv", "pickup_products.csv"):
        shipped = installed / "site" / "smbpp" / "ui" / "app" / "sample" / name
        assert shipped.read_bytes() == (ROOT / "docs" / "examples" / name).read_bytes()


def test_the_base_install_names_what_is_missing(installed):
    assert 'pip install "smbpp[app]"' in run(installed, "smbpp", "app", code=2).stderr
    listed = json.loads(run(installed, "smbpp", "backends", "--json").stdout)
    assert [name for name, facts in listed.items() if facts["state"] == "missing"] == ["mip", "pyomo-cbc", "pyomo-scip"]
    assert 'pip install "smbpp[cbc]"' in run(installed, "smbpp", "solve", REQUESTS, "--backend", "mip", code=2).stderr
    assert "smbpp[dask]" in run(installed, "smbpp", "compare", REQUESTS, "--scheduler", "127.0.0.1:1", code=2).stderr


def test_an_outside_backend_is_found_beside_a_broken_one(installed, tmp_path):
    subprocess.run([*PIP, "install", *OFFLINE, "--target", tmp_path, ROOT / "docs/examples/own_backend"], check=True)
    (info := tmp_path / "broken-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[smbpp.backends]\nbroken = no_such_module:Backend\n")
    listed = json.loads(run(installed, "smbpp", "backends", "--json", more=[tmp_path]).stdout)
    assert [listed[name]["state"] for name in ("broken", "scipy", "highs")] == ["broken", "installed", "installed"]
    assert run(installed, "smbpp.conformance", "scipy", more=[tmp_path]).stdout.count("ok ") == len(CHECKS)


def test_the_package_runs_from_a_zip_file(installed, tmp_path):
    shutil.copy(next(installed.glob("*.whl")), archive := tmp_path / "smbpp.zip")
    command = [sys.executable, "-m", "smbpp", "solve", REQUESTS, "--method", "search", "--time-limit", "0.2"]
    environment = os.environ | {"PYTHONPATH": str(archive)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert "unpack smbpp" in done.stderr
    assert "Revenue " in done.stdout
