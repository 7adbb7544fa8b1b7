from dataclasses import replace

import pytest
from smbpp_backends.highs import Highs

import smbpp
from smbpp.conformance import CHECKS
from tests.conftest import BACKENDS
from tests.shared import SMALL


@pytest.mark.parametrize("check", CHECKS)
def test_conformance(backend, check):
    check(backend)


@pytest.mark.parametrize("name", BACKENDS)
def test_every_backend_solves_a_worked_example(name):
    assert smbpp.solve(SMALL, "exact", backend=name).revenue == 7


@pytest.mark.needs("glpsol")
@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.slow
def test_another_solver_through_pyomo(check):
    check("pyomo:glpk")


class IncumbentAsBound(Highs):
    def solve(self, program, job):
        outcome = super().solve(program, job)
        return replace(outcome, bound=program.objective @ outcome.values + program.offset)


class IgnoresOptions(Highs):
    def solve(self, program, job):
        job.options = {}
        return super().solve(program, job)


class IgnoresStart(Highs):
    def solve(self, program, job):
        job.start = None
        return super().solve(program, job)


class UnboundedAsInfeasible(Highs):
    def solve(self, program, job):
        outcome = super().solve(program, job)
        return replace(outcome, status="infeasible") if outcome.status == "unbounded" else outcome


@pytest.mark.parametrize(
    ("faulty", "check", "message"),
    [
        (IncumbentAsBound, "bounds_hold_at_a_loose_gap", "is under the optimum"),
        (IgnoresOptions, "declared_options_are_used", "an unknown option passed"),
        (IgnoresStart, "declared_start_is_used", "it declares warm_start"),
        (UnboundedAsInfeasible, "unbounded_model", "the model is unbounded"),
    ],
)
def test_a_faulty_backend_fails(faulty, check, message):
    by_name = {check.__name__: check for check in CHECKS}
    with pytest.raises(AssertionError, match=message):
        by_name[check](faulty())
