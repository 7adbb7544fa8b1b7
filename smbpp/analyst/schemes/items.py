"""`items`: component pricing, with a price for each product."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from scipy import sparse

from smbpp.analyst.schemes.tariff import FitContext, Shapes, Tariff
from smbpp.core.arrays import Floats
from smbpp.core.evaluation import evaluate
from smbpp.core.instance import Instance
from smbpp.core.problem import Problem
from smbpp.core.validation import Name
from smbpp.methods import Auto, Method
from smbpp.methods.solve_problem import solve_problem


@dataclass(frozen=True)
class Items(Tariff):
    """A customer pays the sum of their products' prices."""

    name = "items"
    has_item_prices = True
    keeps_stock = True
    effort = 0.28

    prices: Floats

    @classmethod
    def fit(cls, context: FitContext, simpler: None) -> Items:
        return cls(solve_items(context, Auto()))

    @classmethod
    def prepare(cls, problem: Problem) -> bool:
        return Auto().prepare(problem.constrained)

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return requests @ self.prices

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        return dict(zip(products, self.prices.tolist(), strict=True))

    def shapes(self, products: int) -> Shapes:
        return {"prices": (products,)}

    def profit(self, instance: Instance) -> float:
        return evaluate(instance, self.prices).objective


def solve_items(context: FitContext, method: Method, start: Floats | None = None) -> Floats:
    """The best item prices that the method finds on one thread, in the context's time."""
    result = solve_problem(
        context.problem, method, context.seconds, seed=context.seed, threads=1, start=start, stop=context.stop
    )
    return result.evaluation.prices
