import os

import pytest

import smbpp
from smbpp.analyst.schemes.package_search import prepare_packages


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, default=100, help="seeded instances to check against brute force")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """Tests run on all cores, but benchmarks must have the machine to themselves."""
    return 0 if config.getoption("benchmark_only", False) else None


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart():
    """Compile once, before the workers start. The many processes that tests start may cache their bytecode too."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    smbpp.methods.Auto().prepare(constrained=True)
    prepare_packages()
