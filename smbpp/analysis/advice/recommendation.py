"""What `recommend` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from smbpp.problem import Problem
from smbpp.problem.arrays import Floats, plain
from smbpp.problem.constraints import binding
from smbpp.problem.evaluation import evaluate
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes
from smbpp.problem.validation import Name
from smbpp.result import notebook_view

Status = Literal["complete", "hurried", "interrupted"]
ERRORS_IN_RANGE = 2
"""A range reaches this many standard errors each way, and so holds the truth about 19 times in 20."""


class Group(NamedTuple):
    """New customers with budgets (or quotes) in one range. The last four are shares of all new customers."""

    lowest: float
    highest: float
    customers: float
    buyers: float
    won: float | None
    lost: float | None


class WinRate(NamedTuple):
    """Held-out quotes to which the model gave similar chances."""

    quotes: float
    predicted: float
    actual: float


@dataclass(frozen=True, repr=False)
class Recommendation:
    """Prices for new customers, and what to expect of them. Amounts are the profit from one new customer."""

    data: Instance | Quotes
    prices: Mapping[Name, float]
    expected: float
    error: float
    gain: float | None
    gain_error: float | None
    """Over today's prices, or None without them."""
    ranges: Mapping[Name, tuple[float, float]]
    """Where another file like this one might have put each price."""
    basis: str
    """Which kind of list won."""
    tested: float
    """How many held-out customers, or quotes, the figures were tested on."""
    status: Status
    runtime: float
    keeps_today: bool = False
    unproven_gain: float | None = None
    unproven_gain_error: float | None = None
    requests_needed: int | None = None
    """If today's prices are kept: what the best other list seemed to gain, and the requests that would settle it."""
    groups: tuple[Group, ...] = ()
    win_rates: tuple[WinRate, ...] = ()
    price_step: float | None = None
    price_ending: float | None = None
    max_changes: int | None = None
    seed: int = 0
    versions: Mapping[str, str] = field(default_factory=dict)

    @property
    def instance(self) -> Instance:
        """The products and the requests. From quotes, its budgets are the quotes."""
        return self.data.requests if isinstance(self.data, Quotes) else self.data

    @cached_property
    def price_array(self) -> Floats:
        return np.fromiter(self.prices.values(), float)

    @cached_property
    def requests(self) -> Mapping[Name, float]:
        """How many requests in the file stand behind each price."""
        instance = self.instance
        return dict(zip(instance.products, map(plain, instance.weights @ instance.requests.sign()), strict=True))

    @cached_property
    def binding(self) -> tuple[str, ...]:
        """The rules and limits that these prices touch."""
        problem = Problem.stated(self.instance, self.price_step, self.price_ending, self.max_changes)
        return tuple(each.text for each in binding(problem, evaluate(self.instance, self.price_array)))

    def __repr__(self) -> str:
        gain = "" if self.gain is None else f", gain {self.gain:.4g} (error {self.gain_error:.2g})"
        gain = ", keeps today's prices" if self.keeps_today else gain
        return f"<Recommendation: {self.expected:.6g} a new customer (error {self.error:.2g}){gain}>"

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
