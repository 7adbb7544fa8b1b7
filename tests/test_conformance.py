import pytest

from smbpp.conformance import CHECKS


@pytest.mark.parametrize("check", CHECKS)
def test_conformance(backend, check):
    check(backend)


@pytest.mark.needs("glpsol")
@pytest.mark.parametrize("check", CHECKS)
def test_another_solver_through_pyomo(check):
    check("pyomo:glpk")
