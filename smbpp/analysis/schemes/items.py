"""`items`: a price for each product."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from scipy import sparse

from smbpp.analysis.schemes.tariff import Fitting, Tariff
from smbpp.problem.arrays import Floats
from smbpp.problem.evaluation import evaluate
from smbpp.problem.instance import Instance
from smbpp.problem.validation import Name
from smbpp.solve import solve


@dataclass(frozen=True)
class Items(Tariff):
    prices: Floats

    def quotes(self, requests: sparse.csr_array, costs: Floats) -> Floats:
        return requests @ self.prices

    def listing(self, products: Sequence[Name]) -> dict[Name, float]:
        return dict(zip(products, self.prices.tolist(), strict=True))

    def profit(self, instance: Instance) -> float:
        return evaluate(instance, self.prices).objective


def fit_items(
    fitting: Fitting, method: str = "auto", start: Floats | None = None, iterations: int | None = None
) -> Items:
    def check(_: object) -> None:
        if fitting.stop():
            raise KeyboardInterrupt

    problem = fitting.problem
    found = solve(
        problem.instance,
        method,
        price_step=problem.step,
        price_ending=problem.common_ending,
        start=start,
        iterations=iterations,
        time_limit=fitting.seconds,
        seed=fitting.seed,
        threads=1,
        on_progress=check,
    )
    return Items(found.evaluation.prices)
