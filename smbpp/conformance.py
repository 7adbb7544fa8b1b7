"""What every backend must get right. Run it on yours with `python -m smbpp.conformance NAME`, or from pytest:

@pytest.mark.parametrize("check", smbpp.conformance.CHECKS)
def test_backend(check):
    check(MyBackend())
"""

from __future__ import annotations

import itertools
import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.core.evaluation import evaluate
from smbpp.core.generators import generate
from smbpp.core.instance import Instance
from smbpp.errors import BackendError, SmbppError
from smbpp.methods.solve import solve
from smbpp.mip.backend_protocol import Backend, Job, Outcome, get_backend
from smbpp.mip.formulations import FORMULATIONS
from smbpp.mip.isolation import solve_program
from smbpp.mip.model.model import Model

__all__ = ["CHECKS"]


def _expect(condition: object, message: str) -> None:
    if not condition:
        raise AssertionError(message)


def _solve(backend: str | Backend, model: Model, **settings: Any) -> Outcome:
    """The backend's own answer, which no checker has corrected."""
    return solve_program(get_backend(backend), model.program(), Job(time_limit=30, **settings))


def _knapsack(seed: int) -> tuple[Model, Floats, float]:
    """A knapsack with several capacities, on which a solver's first solution is seldom the best; and its optimum."""
    random = np.random.default_rng(seed)
    items = 16
    weights = random.integers(10, 100, (4, items))
    gains = weights.sum(axis=0) + random.integers(0, 40, items)
    capacities = weights.sum(axis=1) // 2
    model = Model()
    chosen = model.add_binaries("chosen", items)
    model.add_rows("capacity", weights @ chosen <= capacities)
    model.maximise(gains @ chosen)

    subsets = (np.arange(2**items)[:, None] >> np.arange(items)) & 1
    feasible = subsets[(subsets @ weights.T <= capacities).all(axis=1)]
    best = feasible[np.argmax(feasible @ gains)]
    return model, best.astype(float), float(best @ gains)


def optima_equal_brute_force(backend: str | Backend) -> None:
    for seed, formulation in enumerate(list(FORMULATIONS) * 2):
        random = np.random.default_rng(seed)
        instance = Instance.from_matrix(
            random.random((3, 7)) < 0.5,
            random.integers(0, 12, 7),
            weights=random.integers(1, 4, 7),
            costs=random.integers(0, 2, 3),
            max_prices=random.integers(4, 12, 3),
        )
        ranges = (range(int(low), int(high) + 1) for low, high in zip(instance.costs, instance.max_prices, strict=True))
        best = max(evaluate(instance, prices).objective for prices in itertools.product(*ranges))
        result = solve(
            instance, "exact", formulation=formulation, backend=backend, price_step=1, time_limit=30, threads=1
        )
        _expect(
            result.status == "optimal" and result.objective == best, f"{formulation}: the optimum is {best}: {result}"
        )


def mixed_rows_and_an_offset(backend: str | Backend) -> None:
    model = Model()
    whole = model.add_variables("k", 2, -3, 10, integer=True)
    free = model.add_variables("y", 1, -np.inf, np.inf)
    model.add_variables("unused", 1, 2, 5)
    model.add_rows("at_most", np.array([2, 3]) @ whole <= 7.5)
    model.add_rows("at_least", whole[1] >= -1.5)
    model.add_rows("equal", free == 0.5 - whole[0])
    model.maximise(2 * whole[0] + whole[1] + free + 100)
    outcome = _solve(backend, model)
    _expect(outcome.status == "optimal" and outcome.values is not None, f"expected an optimum: {outcome}")
    _expect(np.allclose(np.array(outcome.values)[:3], [5, -1, -4.5], atol=1e-6), f"expected 5, -1, -4.5: {outcome}")
    _expect(math.isclose(outcome.bound, 104.5, rel_tol=2e-4), f"expected the bound 104.5: {outcome}")


def infeasible_model(backend: str | Backend) -> None:
    model = Model()
    x = model.add_binaries("x", 2)
    model.add_rows("too_much", x.sum() >= 3)
    model.maximise(x.sum())
    outcome = _solve(backend, model)
    _expect(outcome.status == "infeasible" and outcome.values is None, f"expected infeasible, no values: {outcome}")


def unbounded_model(backend: str | Backend) -> None:
    """The status `unbounded` or an error is right. `infeasible` and `optimal` are not."""
    for integer in (False, True):
        model = Model()
        y = model.add_variables("y", 2, integer=integer)
        model.add_rows("close", y[0] - y[1] <= 1)
        model.maximise(y.sum())
        try:
            outcome = _solve(backend, model)
        except BackendError:
            continue
        _expect(outcome.status not in ("infeasible", "optimal"), f"the model is unbounded: {outcome}")


def model_without_rows(backend: str | Backend) -> None:
    model = Model()
    model.maximise([3, 4, -5] @ model.add_binaries("y", 3))
    outcome = _solve(backend, model)
    _expect(outcome.values is not None and np.allclose(outcome.values, [1, 1, 0]), f"expected 1, 1, 0: {outcome}")
    _expect(outcome.bound >= 7 - 1e-6, f"the optimum is 7: {outcome}")


def bounds_hold_at_a_loose_gap(backend: str | Backend) -> None:
    """A solver that stops within the gap has not proven its incumbent. The bounds that it reports count too."""
    for seed, gap in enumerate((0.5, 0.3, 0.2, 0.1, 0.05)):
        model, _, optimum = _knapsack(seed)
        bounds: list[float] = []
        outcome = _solve(backend, model, gap=gap, report=lambda _, bound, seen=bounds: seen.append(bound))
        least = min([outcome.bound, *bounds])
        _expect(least >= optimum - 1e-4, f"at a gap of {gap}, the bound {least} is under the optimum {optimum}")


def declared_options_are_used(backend: str | Backend) -> None:
    """Only a backend that hands its options to the solver can learn that one is unknown."""
    if not get_backend(backend).capabilities.options:
        return
    try:
        _solve(backend, _knapsack(0)[0], options={"nosuchoption": 1})
    except BackendError:
        return
    raise AssertionError("it declares Capabilities(options=True), but an unknown option passed without an error")


def declared_start_is_used(backend: str | Backend) -> None:
    """At a loose gap, a solver that has no start ends with one of its first solutions."""
    if not get_backend(backend).capabilities.warm_start:
        return
    for seed in range(3):
        model, best, optimum = _knapsack(seed)
        values = _solve(backend, model, gap=0.9, start=best).values
        reached = -math.inf if values is None else model.program().objective @ values
        _expect(
            reached >= optimum - 1e-4, f"it declares warm_start, but ended with {reached} from a start of {optimum}"
        )


def cuts_and_lazy_rows(backend: str | Backend) -> None:
    """The most whole x + y within a circle, which is known only by its tangents. The cut changes no optimum."""
    model = Model()
    point = model.add_variables("point", 2, 0, 10, integer=True)
    model.maximise([1, 1.01] @ point)

    def tangent(values: dict[str, Floats]) -> object:
        return values["point"] / np.linalg.norm(values["point"]) @ point <= 5.2 if values["point"].any() else None

    model.add_lazy_rows(tangent)
    model.add_cuts(lambda _: point[1] <= 5)
    solution = model.solve(backend, time_limit=60)
    _expect(np.allclose(solution.values.get("point", 0), [3, 4], atol=1e-6), f"expected 3 and 4: {solution}")
    _expect(solution.status == "optimal" and solution.bound < 7.05, f"expected the bound 7.04: {solution}")


def empty_model(backend: str | Backend) -> None:
    _expect(_solve(backend, Model()).status == "optimal", "a model with no variables is solved")
    for instance in (Instance([], [], products=2), Instance([[], []], [3, 0], products=1)):
        result = solve(instance, "exact", backend=backend, time_limit=30)
        _expect(result.status == "optimal" and result.bound == 0, f"nobody wants anything: {result}")


def limit_too_short_for_a_solution(backend: str | Backend) -> None:
    instance = generate("tiered", 20, 500, 0.5, seed=1)
    reachable = max(evaluate(instance, [price] * 20).objective for price in range(1, 20))
    for limit in (0.001, 0.3, 1.0):
        began = time.perf_counter()
        result = solve(instance, "exact", backend=backend, time_limit=limit, threads=1)
        _expect(time.perf_counter() - began < limit + 10, "the limit was not kept")
        _expect(result.status == "feasible", f"nothing can be proven in {limit} s: {result}")
        _expect(result.bound > 1.1 * reachable, f"the bound cannot be so near {reachable} after {limit} s: {result}")


def start_is_never_lost(backend: str | Backend) -> None:
    instance = generate("tiered", 20, 500, 0.5, seed=1)
    start = evaluate(instance, [10] * 20)
    for limit in (0.001, 0.5):
        result = solve(
            instance, "exact", backend=backend, start=start.prices, price_step=1, time_limit=limit, threads=1
        )
        _expect(result.objective >= start.objective, f"the start earns {start.objective}: {result}")
        _expect(result.status == "feasible", f"the start is not the optimum: {result}")


CHECKS: tuple[Callable[[str | Backend], None], ...] = (
    optima_equal_brute_force,
    mixed_rows_and_an_offset,
    infeasible_model,
    unbounded_model,
    model_without_rows,
    bounds_hold_at_a_loose_gap,
    declared_options_are_used,
    declared_start_is_used,
    cuts_and_lazy_rows,
    empty_model,
    limit_too_short_for_a_solution,
    start_is_never_lost,
)


def main(name: str) -> int:
    failures = 0
    for check in CHECKS:
        try:
            check(name)
            print(f"ok      {check.__name__}")
        except (AssertionError, SmbppError) as error:
            failures += 1
            print(f"FAILED  {check.__name__}: {error}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else "usage: python -m smbpp.conformance BACKEND")
