"""Testing a formulation against brute force, on small instances of every kind."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smbpp.core.argument_checks import require_whole
from smbpp.core.arrays import Floats, plain
from smbpp.core.evaluation import Evaluation, evaluate
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.rules import Rule
from smbpp.core.tolerances import LOOSEST_FEASIBILITY, SINGULAR
from smbpp.errors import FormulationError, InputError, refuse_unknown
from smbpp.mip.backend_protocol import Backend, Job, get_backend
from smbpp.mip.checker import objective_of
from smbpp.mip.cutting_planes import CuttingPlaneLoop
from smbpp.mip.formulate import Formulated
from smbpp.mip.formulations import Formulation, formulation_name, get_formulation

KINDS = ("step", "weights", "costs", "limits", "quantities", "ending", "rules", "stock", "changes", "sizes")
_PRODUCTS = 3
_CUSTOMERS = 6
_MOST_BUDGET = 12
_SECONDS = 30
_SIZES = (30, 1000, 200_000)
"""Factors on all the money, so that a fixed big-M is too small for some."""


def _without(mapping: dict[Any, Any], key: object) -> dict[Any, Any]:
    return {other: value for other, value in mapping.items() if other != key}


@dataclass(frozen=True)
class _Case:
    """A small instance, with the `fields` of `Instance` and the `options` of `solve` that it has."""

    bundles: list[dict[int, float]]
    budgets: list[float]
    fields: dict[str, Any]
    options: dict[str, Any]

    @property
    def problem(self) -> Problem:
        instance = Instance(self.bundles, self.budgets, products=self.products, **self.fields)
        return Problem.stated(instance, **({"price_step": None} | self.options))

    @property
    def has_product_data(self) -> bool:
        return bool(self.fields.keys() - {"weights"})

    @property
    def products(self) -> int:
        return _PRODUCTS if self.has_product_data else 1 + max(itertools.chain([0], *self.bundles))

    def smaller(self) -> Iterator[_Case]:
        """The cases that are one step simpler, for shrinking a counterexample."""
        for name in self.options:
            yield replace(self, options=_without(self.options, name))
        for name in self.fields:
            yield replace(self, fields=_without(self.fields, name))
        for j, bundle in enumerate(self.bundles):
            yield self._without_customer(j)
            simpler_bundles = [_without(bundle, i) for i in bundle]
            if set(bundle.values()) - {1}:
                simpler_bundles.append(dict.fromkeys(bundle, 1.0))
            for simpler in simpler_bundles:
                yield replace(self, bundles=[*self.bundles[:j], simpler, *self.bundles[j + 1 :]])
        used = sorted(set().union(*self.bundles))
        if used != list(range(len(used))) and not self.has_product_data:
            renumbered = [{used.index(i): quantity for i, quantity in bundle.items()} for bundle in self.bundles]
            yield replace(self, bundles=renumbered)

    def _without_customer(self, j: int) -> _Case:
        def others(values: list[Any]) -> list[Any]:
            return values[:j] + values[j + 1 :]

        fields = {name: others(values) if name == "weights" else values for name, values in self.fields.items()}
        return _Case(others(self.bundles), others(self.budgets), fields, self.options)

    def __str__(self) -> str:
        bundles = [_as_typed(bundle) for bundle in self.bundles]
        fields = "".join(f", {name}={value!r}" for name, value in self.fields.items())
        options = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        instance = f"Instance({bundles}, {self.budgets}, products={self.products}{fields})"
        return f"{instance} with {options}" if options else instance


def _as_typed(bundle: dict[int, float]) -> object:
    if set(bundle.values()) <= {1}:
        return list(bundle)
    return {i: plain(quantity) for i, quantity in bundle.items()}


def check_formulation(
    formulation: str | Formulation,
    *,
    backend: str | Backend = "highs",
    cases: int = 120,
    seed: int = 0,
    skip: Collection[str] = (),
) -> None:
    """Compare a formulation's optimum with brute force, on small instances of every kind.

    Args:
        formulation: A name, or a function from an instance to a model.
        backend: A name or a backend.
        cases: How many instances to try.
        seed: The seed from which they are drawn.
        skip: The kinds that it is not meant for, among `step`, `weights`, `costs`, `limits`, `quantities`, `ending`,
            `rules`, `stock`, `changes` and `sizes` of money. Without a block `x`, stock is skipped.

    Raises:
        FormulationError: If an optimum is wrong. The error has the smallest instance that was found to show it.
    """
    build = get_formulation(formulation)
    solver = get_backend(backend)
    random = np.random.default_rng(seed)
    refuse_unknown("kind of instance", skip, KINDS)
    kinds = [kind for kind in KINDS if kind not in skip and not (kind == "ending" and "step" in skip)]
    toy = Problem(Instance([[0]], [1]), None if "step" in skip else 1)
    if "x" not in Formulated(toy, build, linear=False).model.blocks:
        kinds = [kind for kind in kinds if kind != "stock"]
    for number in range(require_whole("cases", cases, 1)):
        if number < cases / 2:
            # Each kind comes alone before they are mixed.
            chosen = [[], *([kind] for kind in kinds)][number % (len(kinds) + 1)]
        else:
            chosen = [kind for kind in kinds if random.random() < 0.4]
        case = _draw(random, chosen)
        fault = _fault(case, build, solver)
        if fault is None:
            continue
        case, fault = _shrunk(case, fault, build, solver)
        error = FormulationError(f"the formulation {formulation_name(build)!r} is wrong for {case}: {fault}")
        error.instance = case.problem.instance
        error.options = case.options
        raise error


def _shrunk(case: _Case, fault: str, formulation: Formulation, backend: Backend) -> tuple[_Case, str]:
    """A case with a fault, of which no simpler one has any."""
    for smaller in case.smaller():
        if its_fault := _fault(smaller, formulation, backend):
            return _shrunk(smaller, its_fault, formulation, backend)
    return case, fault


def _draw(random: np.random.Generator, kinds: Collection[str]) -> _Case:
    def some(low: int, high: int, count: int = _PRODUCTS) -> list[float]:
        return random.integers(low, high, count).tolist()

    amounts = [1.0, 2.0, 3.0, 0.5] if "quantities" in kinds else [1.0]
    bundles = [
        {i: float(random.choice(amounts)) for i in range(_PRODUCTS) if random.random() < 0.5} for _ in range(_CUSTOMERS)
    ]
    fields: dict[str, Any] = {}
    options: dict[str, Any] = {}
    if "weights" in kinds:
        fields["weights"] = some(1, 4, _CUSTOMERS)
    size = int(random.choice(_SIZES)) if "sizes" in kinds else 1

    def money(low: int, high: int, count: int = _PRODUCTS) -> list[float]:
        return [size * amount for amount in some(low, high, count)]

    if "costs" in kinds:
        fields["costs"] = money(0, 3)
    if "limits" in kinds:
        fields["min_prices"] = money(0, 3)
        fields["max_prices"] = money(4, 9)
    if "rules" in kinds:
        fields["rules"] = [Rule({0: 1, 1: -1}, lower=money(0, 3)[0])]
    if "stock" in kinds:
        fields["stock"] = some(1, 4)
    if "changes" in kinds:
        fields["current_prices"] = money(2, 5)
        options["max_changes"] = 2
    if "step" in kinds or "ending" in kinds:
        options["price_step"] = money(1, 3)[0]
    if "ending" in kinds:
        options["price_ending"] = size / 2
    return _Case(bundles, money(0, _MOST_BUDGET + 1, _CUSTOMERS), fields, options)


def _fault(case: _Case, formulation: Formulation, backend: Backend) -> str | None:
    try:
        problem = case.problem
    except InputError:  # shrinking has removed something that the rest needs
        return None
    best = _brute_force(problem) if case.bundles else None
    if best is None:
        return None
    truth = f"the optimum is {best.objective:.10g}, at the prices {list(map(plain, best.prices.round(10)))}"
    try:
        formulated = Formulated(problem, formulation, linear=not backend.capabilities.bilinear)
        outcome = CuttingPlaneLoop(formulated.model, formulated.program).solve(backend, Job(time_limit=_SECONDS))
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    if outcome.failure is not None:
        return f"the solver's answer failed the check: {outcome.failure}"
    if outcome.status != "optimal" or outcome.values is None:
        return f"its model is {outcome.status}, but {truth}"
    claimed = objective_of(formulated.program, outcome.values) * formulated.chain.objective_scale
    prices = problem.from_approximate(formulated.prices(outcome.values))
    earned = evaluate(problem.instance, prices).objective
    tolerance = LOOSEST_FEASIBILITY * max(best.objective, *case.budgets, 1)
    if abs(claimed - best.objective) > tolerance:
        return f"its model's optimum is {claimed:.7g}, but {truth}"
    if not problem.constrained and abs(earned - best.objective) > tolerance:
        return f"its prices {prices.round(6).tolist()} earn only {earned:.7g}, but {truth}"
    return None


def _brute_force(problem: Problem) -> Evaluation | None:
    """The optimum, or None if the problem is infeasible."""
    instance = problem.instance
    rules = problem.rules
    points = _candidate_prices(problem)
    wants = instance.requests.toarray()
    paid = points @ wants.T
    # The evaluator has the last word, but it need not see the points that are plainly infeasible or cannot win.
    surely_sold = ((paid < instance.budgets - LOOSEST_FEASIBILITY) * instance.weights) @ wants
    plausible = (rules.matrix @ points.T <= rules.sides[:, None] + LOOSEST_FEASIBILITY).all(axis=0)
    plausible &= (surely_sold <= instance.stock).all(axis=1)
    if problem.caps_changes:
        plausible &= problem.changed(points).sum(axis=1) <= (problem.max_changes or 0)
    may_buy = paid <= instance.budgets + LOOSEST_FEASIBILITY
    upper_bounds = ((paid - instance.bundle_costs) * may_buy) @ instance.weights
    best = None
    for index in np.flatnonzero(plausible)[np.argsort(-upper_bounds[plausible], kind="stable")]:
        if best is not None and upper_bounds[index] <= best.objective + LOOSEST_FEASIBILITY:
            break
        scored = evaluate(instance, problem.projected(points[index]))
        if not problem.violations(scored) and (best is None or scored.objective > best.objective):
            best = scored
    return best


def _candidate_prices(problem: Problem) -> Floats:
    """Every price list on the step; or without one, every vertex where budgets, bounds and rules meet."""
    instance = problem.instance
    lower = problem.lower
    upper = np.minimum(problem.upper, problem.ceilings + 2)
    n = len(lower)
    if problem.step:
        axes = (np.arange(low, high + problem.step / 2, problem.step) for low, high in zip(lower, upper, strict=True))
        return np.stack(np.meshgrid(*axes), -1).reshape(-1, n)
    bounds = [lower, upper, problem.today] if problem.caps_changes else [lower, upper]
    rows = np.vstack([instance.requests.toarray(), problem.rules.matrix.toarray(), *[np.eye(n)] * len(bounds)])
    sides = np.concatenate([instance.budgets, problem.rules.sides, *bounds])
    bases = np.array(list(itertools.combinations(range(len(sides)), n)))
    bases = bases[np.abs(np.linalg.det(rows[bases])) > SINGULAR]
    vertices = np.linalg.solve(rows[bases], sides[bases][..., None])[..., 0]
    return np.clip(vertices, lower, upper)
