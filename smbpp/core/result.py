"""What `solve` returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from smbpp.core.arrays import Floats
from smbpp.core.constraints import binding
from smbpp.core.evaluation import Evaluation, evaluate
from smbpp.core.instance import Instance
from smbpp.core.notebook import notebook_view
from smbpp.core.problem import Problem
from smbpp.core.validation import Name

Status = Literal["optimal", "feasible", "interrupted"]


def relative_gap(objective: float, bound: float) -> float:
    """The bound less the objective, as a share of the bound."""
    return max(bound - objective, 0.0) / bound if bound > 0 else 0.0


class ModelSize(NamedTuple):
    """How large a model is.

    Attributes:
        variables: The number of variables.
        rows: The number of constraints.
        nonzeros: The number of coefficients in them.
    """

    variables: int
    rows: int
    nonzeros: int


class Progress(NamedTuple):
    """The state of a solve at one moment.

    Attributes:
        elapsed: The seconds since it began.
        revenue: The revenue of the best prices so far.
        objective: Their profit.
        bound: The most profit that any feasible prices could earn, as far as is proven.
    """

    elapsed: float
    revenue: float
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        """The bound less the objective, as a share of the bound."""
        return relative_gap(self.objective, self.bound)


class LiveProgress(Progress):
    """What `on_progress` gets: the state of the solve, with the best prices and a way to stop."""

    _scored: Evaluation
    _cancel: Callable[[], None]

    @property
    def prices(self) -> dict[Name, float]:
        """The best prices so far, by product."""
        return dict(zip(self._scored.instance.products, self._scored.prices.tolist(), strict=True))

    def stop(self) -> None:
        """End the solve as Ctrl-C would. It returns the best prices so far, with the status `interrupted`."""
        self._cancel()

    def __reduce__(self) -> tuple[type, tuple[float, ...]]:
        return Progress, tuple(self)


def live(point: Progress, scored: Evaluation, cancel: Callable[[], None]) -> LiveProgress:
    progress = LiveProgress(point.elapsed, scored.revenue, scored.objective, max(point.bound, scored.objective))
    vars(progress).update(_scored=scored, _cancel=cancel)
    return progress


class Step(NamedTuple):
    """One subproblem of a published heuristic.

    Attributes:
        action: `start`, `add` or `swap`.
        subset_size: How many customers it was solved for.
        revenue: What its prices bring from all customers.
        objective: Their profit from all customers.
        kept: Whether the heuristic went on from this subset.
        elapsed: The seconds since the solve began.
    """

    action: str
    subset_size: int
    revenue: float
    objective: float
    kept: bool
    elapsed: float


class Refutation(NamedTuple):
    """Proof that a formulation or a solver is wrong.

    Attributes:
        bound: The solver's bound.
        objective: The higher profit that other prices earn.
        prices: Those prices, which are feasible.
    """

    bound: float
    objective: float
    prices: Mapping[Name, float]


@dataclass(frozen=True, repr=False)
class Result:
    """Prices, a bound on what any prices could earn, and a record of what made them.

    Attributes:
        instance: The customers that were priced.
        prices: By product. They obey the step, the limits and the rules, and are never worse than the start.
        bound: No feasible prices have a higher objective. It is always finite.
        status: `optimal` if the gap is within the one asked for, `interrupted` after Ctrl-C, and otherwise `feasible`.
        runtime: In seconds.
        method: The name of the method.
        formulation: The name of the formulation, or None if no solver ran.
        backend: The name of the backend, or None if no solver ran.
        linearised: Whether bilinear terms were linearised for that backend.
        price_step: The step that was asked for.
        seed: The seed of all random choices.
        versions: The versions of smbpp and of the libraries that it used.
        build_time: The seconds that it took to build the model and hand it to the solver.
        solve_time: The seconds that the solver took.
        nodes: How many nodes of branch and bound were opened, if that is known.
        iterations: How many steps the search took, if it ran.
        model_size: The size of the solver's model, if one was built.
        trace: The objective and the bound over time.
        steps: The subproblems of a published heuristic.
        price_ending: The ending that was asked for.
        max_changes: The cap on changes that was asked for.
        served: Under a stock, the weight that is served of each customer.
        solver_status: How the solver ended, in its own words.
        values: The solver's last values, by block of variables.
        refutation: The prices that refute the solver's bound, if any do.
        rounds: How often cuts or lazy rows were added, or None if the formulation has none.
        cuts: How many were added in all.
        root_bound: The optimum of the last LP relaxation with those cuts.
        overran: Whether a user's heuristic was still running after the time limit and its grace.
    """

    instance: Instance
    prices: Mapping[Name, float]
    bound: float
    status: Status
    runtime: float
    method: str
    formulation: str | None = None
    backend: str | None = None
    linearised: bool = False
    price_step: float | None = None
    seed: int = 0
    versions: Mapping[str, str] = field(default_factory=dict)
    build_time: float = 0.0
    solve_time: float = 0.0
    nodes: int | None = None
    iterations: int | None = None
    model_size: ModelSize | None = None
    trace: tuple[Progress, ...] = ()
    steps: tuple[Step, ...] = ()
    price_ending: float | None = None
    max_changes: int | None = None
    served: tuple[float, ...] | None = None
    solver_status: str | None = None
    values: Mapping[str, Floats] = field(default_factory=dict, compare=False)
    refutation: Refutation | None = None
    rounds: int | None = None
    cuts: int | None = None
    root_bound: float | None = None
    overran: bool = False

    @cached_property
    def evaluation(self) -> Evaluation:
        """Who buys at these prices, and what each product earns."""
        return evaluate(self.instance, self.prices, self.served)

    @cached_property
    def problem(self) -> Problem:
        """The instance together with the step, the ending and the cap on changes."""
        return Problem.stated(self.instance, self.price_step, self.price_ending, self.max_changes)

    @cached_property
    def binding(self) -> tuple[str, ...]:
        """The rules, limits and stocks that these prices touch."""
        return tuple(constraint.text for constraint in binding(self.problem, self.evaluation))

    @property
    def revenue(self) -> float:
        """What the buyers pay in all."""
        return self.evaluation.revenue

    @property
    def objective(self) -> float:
        """The profit, which is the revenue where there are no costs."""
        return self.evaluation.objective

    @property
    def buyers(self) -> float:
        """How many customers buy."""
        return self.evaluation.buyers

    @property
    def gap(self) -> float:
        """The bound less the objective, as a share of the bound."""
        return relative_gap(self.objective, self.bound)

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, revenue {self.revenue:.10g}, objective {self.objective:.10g}, "
            f"bound {self.bound:.10g}, gap {self.gap:.2%}, by {self.method} in {self.runtime:.2f} s>"
        )

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
