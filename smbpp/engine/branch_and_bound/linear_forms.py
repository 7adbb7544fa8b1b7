"""A part as the kernels of branch and bound take it: linear forms of the prices, with piecewise linear revenues."""

from typing import NamedTuple

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.engine.jit import inner


class LinearForms(NamedTuple):
    """The prices, then the distinct bundles, each with all the customers who want just that, and then the rules.

    At an activity above `breakpoints[k - 1]` and up to `breakpoints[k]`, a form's revenue is
    `buyers[k] * activity + margins[k]`. A rule is a form with no customers and with coefficients of either sign.
    """

    products: int
    bundles: int
    starts: Ints
    items: Ints
    amounts: Floats
    """With `starts` and `items`, the rows of the bundles and the rules in compressed sparse row form. Row r is the form
    `products + r`. The amounts are empty if they are all 1."""
    breakpoint_starts: Ints
    breakpoints: Floats
    """Form f has the budgets `breakpoints[breakpoint_starts[f]:breakpoint_starts[f + 1]]`, in ascending order. The last
    one is an infinite sentinel."""
    buyers: Floats
    """For each breakpoint, the weight of the form's customers with that budget or a higher one."""
    margins: Floats
    """For each breakpoint, the total margin of those customers at the activity 0."""
    stepped: bool
    """Whether the prices must be integers."""
    integral: Mask
    """For each form, whether its activity is always an integer."""
    rationed: Mask
    """For each form, whether it holds a scarce product."""
    sides: Floats
    """For each rule, the highest activity that it allows."""
    current_prices: Floats
    """Under a cap on changes, each current price, or -1 if that is not feasible. Otherwise it is empty."""
    max_changes: int


class Stock(NamedTuple):
    """What a stock adds to the linear forms. Without one, every array is empty."""

    units: Floats
    """For each product, its stock or infinity."""
    max_multipliers: Floats
    """For each product, a Lagrange multiplier at which nobody is worth serving."""
    rationed: Ints
    """The forms that hold a scarce product."""
    portions: Floats
    """For each form, the weight that is served at once. Sales are counted in these portions."""
    margins: Floats
    """For each form, a buyer's margin at the activity 0."""
    tolerances: Floats
    """For each form, how far under a budget an activity still counts as exactly on it."""
    demand: Floats
    """For each breakpoint, `LinearForms.buyers` counted in portions."""


@inner
def first_breakpoint(breakpoints: Floats, breakpoint_starts: Ints, form: int, activity: float) -> int:
    """The index of the lowest budget of the `form` that is at least `activity`, by binary search."""
    first = breakpoint_starts[form]
    last = breakpoint_starts[form + 1] - 1
    while first < last:
        middle = (first + last) >> 1
        is_above = breakpoints[middle] < activity
        first = middle + 1 if is_above else first
        last = last if is_above else middle
    return first
