"""Testing a formulation against brute force, on small instances of every kind."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from smbpp.core.argument_checks import require_whole
from smbpp.core.arrays import Floats, plain
from smbpp.core.evaluation import evaluate
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.rules import Rule
from smbpp.core.tolerances import LOOSEST_FEASIBILITY, SINGULAR
from smbpp.errors import FormulationError, InputError, refuse_unknown
from smbpp.mip.backend_protocol import Backend, Job, get_backend
from smbpp.mip.cutting_planes import Cutting
from smbpp.mip.formulate import Formulated
from smbpp.mip.formulations import Formulation, formulation_name, get_formulation

KINDS = ("step", "weights", "costs", "limits", "quantities", "ending", "rules", "stock", "changes", "sizes")
_PRODUCTS = 3
_CUSTOMERS = 6
_MOST_BUDGET = 12
_SECONDS = 30
_SIZES = (30, 1000, 200_000)
"""Factors on all the money, so that a fixed big-M is too small for some."""


@dataclass(frozen=True)
class _Case:
    bundles: list[dict[int, float]]
    budgets: list[float]
    fields: dict[str, Any]
    options: dict[str, Any]

    @property
    def problem(self) -> Problem:
        return Problem.stated(
            Instance(self.bundles, self.budgets, products=self.products, **self.fields),
            **({"price_step": None} | self.options),
        )

    @property
    def products(self) -> int:
        has_own_data = self.fields.keys() - {"weights"}
        return _PRODUCTS if has_own_data else 1 + max(itertools.chain([0], *self.bundles))

    def smaller(self) -> Iterator[_Case]:
        for name in self.options:
            yield _Case(self.bundles, self.budgets, self.fields, {k: v for k, v in self.options.items() if k != name})
        for name in self.fields:
            yield _Case(self.bundles, self.budgets, {k: v for k, v in self.fields.items() if k != name}, self.options)
        for j, bundle in enumerate(self.bundles):
            fields = {k: v[:j] + v[j + 1 :] if k == "weights" else v for k, v in self.fields.items()}
            yield _Case(
                self.bundles[:j] + self.bundles[j + 1 :], self.budgets[:j] + self.budgets[j + 1 :], fields, self.options
            )
            fewer = [{k: v for k, v in bundle.items() if k != i} for i in bundle]
            if set(bundle.values()) - {1}:
                fewer.append(dict.fromkeys(bundle, 1.0))
            for other in fewer:
                yield _Case([*self.bundles[:j], other, *self.bundles[j + 1 :]], self.budgets, self.fields, self.options)
        if (used := sorted(set().union(*self.bundles))) != list(range(len(used))) and not self.fields.keys() - {
            "weights"
        }:
            yield _Case(
                [{used.index(i): each for i, each in b.items()} for b in self.bundles],
                self.budgets,
                self.fields,
                self.options,
            )

    def __str__(self) -> str:
        bundles = [
            list(b) if set(b.values()) <= {1} else {i: plain(each) for i, each in b.items()} for b in self.bundles
        ]
        fields = "".join(f", {name}={value!r}" for name, value in self.fields.items())
        options = "".join(f", {name}={value!r}" for name, value in self.options.items())
        return f"Instance({bundles}, {self.budgets}, products={self.products}{fields})" + options.replace(
            ",", " with", 1
        )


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
        # Each kind comes alone before they are mixed.
        alone = [[], *([kind] for kind in kinds)][number % (len(kinds) + 1)]
        case = _draw(random, alone if number < cases / 2 else [kind for kind in kinds if random.random() < 0.4])
        if (fault := _fault(case, build, solver)) is None:
            continue
        while smaller := next(
            ((each, found) for each in case.smaller() if (found := _fault(each, build, solver))), None
        ):
            case, fault = smaller
        error = FormulationError(f"the formulation {formulation_name(build)!r} is wrong for {case}: {fault}")
        error.instance = case.problem.instance
        error.options = case.options
        raise error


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
        return [size * each for each in some(low, high, count)]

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
    if not case.bundles or (best := _brute_force(problem)) is None:
        return None
    truth = f"the optimum is {best[0]:.10g}, at the prices {list(map(plain, best[1].round(10)))}"
    try:
        formulated = Formulated(problem, formulation, linear=not backend.capabilities.bilinear)
        outcome = Cutting(formulated.model, formulated.program).solve(backend, Job(time_limit=_SECONDS))
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    if outcome.failure is not None:
        return f"the solver's answer failed the check: {outcome.failure}"
    if outcome.status != "optimal" or outcome.values is None:
        return f"its model is {outcome.status}, but {truth}"
    claimed = (
        formulated.program.objective @ outcome.values + formulated.program.offset
    ) * formulated.chain.objective_scale
    prices = problem.from_approximate(formulated.prices(outcome.values))
    earned = evaluate(problem.instance, prices).objective
    tolerance = LOOSEST_FEASIBILITY * max(best[0], *case.budgets, 1)
    if abs(claimed - best[0]) > tolerance:
        return f"its model's optimum is {claimed:.7g}, but {truth}"
    if not problem.constrained and abs(earned - best[0]) > tolerance:
        return f"its prices {prices.round(6).tolist()} earn only {earned:.7g}, but {truth}"
    return None


def _brute_force(problem: Problem) -> tuple[float, Floats] | None:
    """Every price list on the step; or without one, every point where budgets, limits and rules meet."""
    instance = problem.instance
    lower = problem.lower
    n = len(problem.lower)
    upper = np.minimum(problem.upper, problem.ceilings + 2)
    wants = instance.requests.toarray()
    rules = problem.rules
    if problem.step:
        axes = (np.arange(low, high + problem.step / 2, problem.step) for low, high in zip(lower, upper, strict=True))
        points = np.stack(np.meshgrid(*axes), -1).reshape(-1, n)
    else:
        limits = [lower, upper, problem.today] if problem.caps_changes else [lower, upper]
        planes = np.vstack([wants, rules.matrix.toarray(), *[np.eye(n)] * len(limits)])
        sides = np.concatenate([instance.budgets, rules.sides, *limits])
        chosen = np.array(list(itertools.combinations(range(len(sides)), n)))
        chosen = chosen[np.abs(np.linalg.det(planes[chosen])) > SINGULAR]
        points = np.clip(np.linalg.solve(planes[chosen], sides[chosen][..., None])[..., 0], lower, upper)
    paid = points @ wants.T
    best = None
    # Only the evaluator has the last word, but it need not see the points that plainly break something or cannot win.
    plausible = (rules.matrix @ points.T <= rules.sides[:, None] + LOOSEST_FEASIBILITY).all(axis=0)
    plausible &= (((paid < instance.budgets - LOOSEST_FEASIBILITY) * instance.weights) @ wants <= instance.stock).all(
        axis=1
    )
    if problem.caps_changes:
        plausible &= problem.changed(points).sum(axis=1) <= (problem.max_changes or 0)
    hopes = ((paid - instance.bundle_costs) * (paid <= instance.budgets + LOOSEST_FEASIBILITY)) @ instance.weights
    for place in np.flatnonzero(plausible)[np.argsort(-hopes[plausible], kind="stable")]:
        if best is not None and hopes[place] <= best[0] + LOOSEST_FEASIBILITY:
            break
        scored = evaluate(instance, problem.projected(points[place]))
        if not problem.violations(scored) and (best is None or scored.objective > best[0]):
            best = scored.objective, scored.prices
    return best
