"""What `solve` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, singledispatch
from typing import Literal, NamedTuple

from smbpp.problem import Problem
from smbpp.problem.arrays import Floats
from smbpp.problem.constraints import binding
from smbpp.problem.evaluation import Evaluation, evaluate
from smbpp.problem.instance import Instance
from smbpp.problem.validation import Name

Status = Literal["optimal", "feasible", "interrupted"]


def relative_gap(objective: float, bound: float) -> float:
    return max(bound - objective, 0.0) / bound if bound > 0 else 0.0


@singledispatch
def notebook_view(shown: object) -> str | None:
    """An answer as HTML. `smbpp.answers` registers the views, so that an answer need not know how it is drawn."""
    return None


class ModelSize(NamedTuple):
    variables: int
    rows: int
    nonzeros: int


class Progress(NamedTuple):
    """The state of a solve after `elapsed` seconds."""

    elapsed: float
    revenue: float
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


class Step(NamedTuple):
    """One subproblem of a published heuristic, scored on all customers."""

    action: str
    subset_size: int
    revenue: float
    objective: float
    kept: bool
    elapsed: float


class Refutation(NamedTuple):
    """A solver's bound, and allowed prices that earn more. It shows that the formulation or the solver is wrong."""

    bound: float
    objective: float
    prices: Mapping[Name, float]


@dataclass(frozen=True, repr=False)
class Result:
    """Prices, a bound on what any prices could earn, and a record of what made them."""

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
    """Under a stock, the weight that is served of each customer."""
    solver_status: str | None = None
    values: Mapping[str, Floats] = field(default_factory=dict, compare=False)
    """The solver's last values, by block of variables."""
    refutation: Refutation | None = None

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.instance, self.prices, self.served)

    @cached_property
    def problem(self) -> Problem:
        return Problem.stated(self.instance, self.price_step, self.price_ending, self.max_changes)

    @cached_property
    def binding(self) -> tuple[str, ...]:
        """The rules, limits and stocks that these prices touch."""
        return tuple(each.text for each in binding(self.problem, self.evaluation))

    @property
    def revenue(self) -> float:
        return self.evaluation.revenue

    @property
    def objective(self) -> float:
        return self.evaluation.objective

    @property
    def buyers(self) -> float:
        return self.evaluation.buyers

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, revenue {self.revenue:.10g}, objective {self.objective:.10g}, "
            f"bound {self.bound:.10g}, gap {self.gap:.2%}, by {self.method} in {self.runtime:.2f} s>"
        )

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
