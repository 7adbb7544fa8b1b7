import os
import shutil

import pytest

from smbpp.conformance import CHECKS


@pytest.mark.parametrize("check", CHECKS)
def test_conformance(backend, check):
    check(backend)


@pytest.mark.skipif(not shutil.which("glpsol") and "CI" not in os.environ, reason="GLPK is not installed")
@pytest.mark.parametrize("check", CHECKS)
def test_another_solver_through_pyomo(check):
    check("pyomo:glpk")
