"""Programs that pip does not install. A test that needs one is marked with it, and is skipped where it is missing."""

import os
import shutil
import sysconfig

import pytest

PROGRAMS = {"glpsol": "GLPK", "cbc": "The system's CBC", "chromium": "Chromium"}


def find(program):
    """Outside this Python's own scripts, where cbcbox puts a `cbc` of its own."""
    folders = [each for each in os.get_exec_path() if each != sysconfig.get_path("scripts")]
    return shutil.which(program, path=os.pathsep.join(folders))


def require(program):
    if find(program):
        return
    reason = f"{PROGRAMS[program]} is not installed"
    if "CI" in os.environ:
        pytest.fail(f"{reason}, and CI skips nothing")
    pytest.skip(reason)
