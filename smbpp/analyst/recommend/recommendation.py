"""What `recommend` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from smbpp.analyst.demand.fit_checks import WinRate
from smbpp.analyst.demand.timeline import Trend
from smbpp.analyst.diagnostics.sales import Sales, implied_prices, summarise_sales
from smbpp.core.arrays import Floats, plain
from smbpp.core.constraints import binding
from smbpp.core.evaluation import evaluate
from smbpp.core.instance import Instance
from smbpp.core.notebook import notebook_view
from smbpp.core.problem import Problem
from smbpp.core.quotes import Quotes, instance_of
from smbpp.core.validation import Name

Status = Literal["complete", "hurried", "interrupted"]
Edge = Literal["lowest", "highest"]


class Group(NamedTuple):
    """New customers whose budgets, or quotes, lie in one range. Shares are of all new customers.

    Attributes:
        lowest: The lowest budget in the group.
        highest: The highest.
        customers: The share who are in it.
        buyers: The share who are in it and buy.
        won: The share who are in it and buy, but would not at today's prices. It is None without those.
        lost: The share who are in it and would buy only at today's prices.
    """

    lowest: float
    highest: float
    customers: float
    buyers: float
    won: float | None
    lost: float | None


@dataclass(frozen=True, repr=False)
class Recommendation:
    """Prices for new customers, and what to expect of them. Amounts are the profit from one new customer.

    A 95 % confidence interval reaches two standard errors each way.

    Attributes:
        data: The customers, sales or quotes that it was made from.
        prices: The one list for everyone, by product.
        expected: What those prices bring. From sales alone it is what an order really brought.
        error: The standard error of `expected`.
        gain: By how much it exceeds what today's prices bring, or from sales what was really paid. It is None without
            current prices, and where quotes never came near them.
        gain_error: The standard error of `gain`.
        ranges: The 95 % confidence interval of each price: where another sample of customers might have put it.
        basis: Which kind of list won.
        tested: How many held-out customers, or quotes, the figures were tested on.
        status: `complete`, `hurried` if the time limit cut the work short, or `interrupted`.
        runtime: In seconds.
        keeps_today: Whether the prices are today's, moved only as far as the rules demand.
        unproven_gain: If today's prices are kept, what the best other list seemed to gain.
        unproven_gain_error: Its standard error.
        requests_needed: How many more rows would settle that, if more would.
        groups: Who buys, and who is won and lost, in thirds by budget or by quote.
        win_rates: From quotes, the predicted and the actual share of held-out quotes that were won.
        price_step: The step that was asked for.
        price_ending: The ending that was asked for.
        max_changes: The cap on changes that was asked for.
        seed: The seed of all random choices.
        versions: The versions of smbpp and of the libraries that it used.
        actual: What one of the file's own quotes or sales really brought. It is None for budgets.
        randomised: Whether the quotes were taken to have been set at random.
        gain_if_randomised: What less cautious prices would add if the quotes did not depend on the budgets (no price
            endogeneity), which a price test would show.
        allowed_for: The confounders that were controlled for: the headings of the columns that explain both the
            discounts and the outcomes.
        at_edge: The products whose best price lies at the `lowest` or the `highest` end of what was quoted.
        trend: How budgets moved over time, if they did. The prices and figures are then for the period to come.
        segments: A recommendation for each segment, by its name.
        segment_gain: What the segments' lists bring over the one list for everyone. It is 0 where none has its own.
        segment_gain_error: Its standard error.
    """

    data: Instance | Quotes
    prices: Mapping[Name, float]
    expected: float
    error: float
    gain: float | None
    gain_error: float | None
    ranges: Mapping[Name, tuple[float, float]]
    basis: str
    tested: float
    status: Status
    runtime: float
    keeps_today: bool = False
    unproven_gain: float | None = None
    unproven_gain_error: float | None = None
    requests_needed: int | None = None
    groups: tuple[Group, ...] = ()
    win_rates: tuple[WinRate, ...] = ()
    price_step: float | None = None
    price_ending: float | None = None
    max_changes: int | None = None
    seed: int = 0
    versions: Mapping[str, str] = field(default_factory=dict)
    actual: float | None = None
    randomised: bool = False
    gain_if_randomised: float | None = None
    allowed_for: tuple[str, ...] = ()
    at_edge: Mapping[Name, Edge] = field(default_factory=dict)
    trend: Trend | None = None
    segments: Mapping[Name, Recommendation] = field(default_factory=dict)
    segment_gain: float | None = None
    segment_gain_error: float | None = None

    @property
    def instance(self) -> Instance:
        """The products and the requests. From quotes, its budgets are the quotes."""
        return instance_of(self.data)

    @cached_property
    def sales(self) -> Sales | None:
        """What the file shows if it is one of sales, and otherwise None."""
        instance = self.instance
        if isinstance(self.data, Quotes) or instance.paid is None:
            return None
        listed = implied_prices(instance) if instance.current_prices is None else instance.current_prices
        return summarise_sales(instance, listed)

    @cached_property
    def price_array(self) -> Floats:
        """The prices, in the order of the products."""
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
        return tuple(constraint.text for constraint in binding(problem, evaluate(self.instance, self.price_array)))

    def __repr__(self) -> str:
        gain = ""
        if self.keeps_today:
            gain = ", keeps today's prices"
        elif self.gain is not None:
            gain = f", gain {self.gain:.4g} (error {self.gain_error:.2g})"
        return f"<Recommendation: {self.expected:.6g} a new customer (error {self.error:.2g}){gain}>"

    def _repr_html_(self) -> str | None:
        return notebook_view(self)
