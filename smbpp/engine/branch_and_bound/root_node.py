"""Setting up branch and bound for a part: its customers grouped by bundle, its constraints, and the root node."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, Mask, cumulative_sums_by, row_of_entries
from smbpp.core.problem import Problem
from smbpp.core.reductions.merging import identical_rows
from smbpp.core.tolerances import ACCUMULATED_ERROR, ROUNDING
from smbpp.engine.branch_and_bound.linear_forms import LinearForms, Stock
from smbpp.engine.problem_data import ProblemData

_INITIAL_STEP_SIZE = 0.5
"""The subgradient step size at the root."""


class Root(NamedTuple):
    """All that the kernels need to know of a part."""

    forms: LinearForms
    stock: Stock
    change_priorities: Floats
    """Under a cap on changes, how much more each product's customers could bring than at the current prices."""
    intervals: int
    """The number of intervals in a node."""
    node: Floats
    """The root node, laid out as a row of `Workspace.stack`."""


def build_root(data: ProblemData, constraints: Problem | None) -> Root:
    """The root of the part `data`. If the part is constrained, `constraints` is the same part as a problem."""
    m, n = data.shape
    rationed_customers = constraints.rationed if constraints else np.zeros(m, bool)
    form_of, bundles = group_by_bundle(data, rationed_customers)
    rules, sides = _rules(constraints) if constraints else (sparse.csr_array((0, n)), np.zeros(0))
    rows = sparse.vstack([bundles, rules], format="csr") if len(sides) else bundles
    count = n + rows.shape[0]

    integral = np.full(count, data.stepped)
    integral[n + row_of_entries(rows)[rows.data % 1 != 0]] = False
    integral[count - len(sides) :] = False
    tolerances = _feasibility_tolerances(constraints, form_of, integral) if constraints else np.zeros(count)

    # Each form gets a sentinel: an infinite budget with no weight.
    owners = np.concatenate([form_of, np.arange(count)])
    breakpoints = np.concatenate([data.budgets + tolerances[form_of], np.full(count, np.inf)])
    order = np.lexsort((breakpoints, owners))

    def suffix_sums(values: Floats) -> Floats:
        """For each breakpoint, the sum over its form's customers with that budget or a higher one."""
        backwards = order[::-1]
        with_sentinels = np.concatenate([values, np.zeros(count)])
        return cumulative_sums_by(owners[backwards], with_sentinels[backwards])[::-1].copy()

    rationed = np.bincount(form_of[rationed_customers], minlength=count) > 0
    stock = _no_stock()
    if constraints and rationed_customers.any():
        rationed[:n] |= constraints.instance.scarce
        demand = np.rint(suffix_sums(data.weights / constraints.instance.portions))
        stock = _stock(data, constraints, form_of, rationed, 2 * tolerances, demand)
    current_prices = _current_prices(data, constraints) if constraints and constraints.caps_changes else np.zeros(0)
    forms = LinearForms(
        products=n,
        bundles=bundles.shape[0],
        starts=rows.indptr.astype(np.uint32),
        items=rows.indices.astype(np.uint32),
        amounts=np.array(rows.data if len(data.amounts) or len(sides) else []),
        breakpoint_starts=np.searchsorted(owners[order], np.arange(count + 1)),
        breakpoints=breakpoints[order],
        buyers=suffix_sums(data.weights),
        margins=suffix_sums(data.weights * data.margins),
        stepped=data.stepped,
        integral=integral,
        rationed=rationed,
        sides=sides,
        current_prices=current_prices,
        max_changes=(constraints.max_changes or 0) if constraints else 0,
    )
    lower, upper = _root_intervals(data, forms, stock)
    stock_multipliers = np.zeros(len(stock.units))
    node = np.concatenate([lower, upper, stock_multipliers, [_INITIAL_STEP_SIZE, np.inf]])
    return Root(forms, stock, _change_priorities(data, current_prices), len(lower), node)


def group_by_bundle(data: ProblemData, rationed: Mask) -> tuple[Ints, sparse.csr_array]:
    """Each customer's form, and the distinct bundles that are not just one unit of a product.

    A `rationed` customer whose weight is not a count is served all or not at all, and so gets a form of their own.
    """
    requests = data.requests
    m, n = data.shape
    stands_alone = rationed & (data.weights % 1 != 0)
    labels = np.arange(1.0, m + 1) * stands_alone if stands_alone.any() else None
    bundle_of, examples = identical_rows(requests, labels)
    first_entries = requests.indptr[examples]
    is_one_unit = (np.diff(requests.indptr)[examples] == 1) & (requests.data[first_entries] == 1)
    is_price = is_one_unit & ~stands_alone[examples]
    forms = np.where(is_price, requests.indices[first_entries], n + np.cumsum(~is_price) - 1)
    return forms[bundle_of], requests[examples[~is_price]]


def _rules(problem: Problem) -> tuple[sparse.csr_array, Floats]:
    """The rules' matrix and sides, for prices that count from their lowest values. The sides allow for rounding."""
    matrix = problem.rules.matrix
    sides = problem.rules.sides
    return matrix, sides - matrix @ problem.lower + ROUNDING * (abs(matrix) @ problem.ceilings)


def _feasibility_tolerances(problem: Problem, form_of: Ints, integral: Mask) -> Floats:
    """What is added to each form's budgets. Constraints can fix an activity on one, where rounding must not count."""
    instance = problem.instance
    by_customer = ROUNDING * instance.budgets
    if problem.step:  # a price cannot come down to a budget that it passes by less than the slack
        by_customer = np.where(problem.rationed, np.maximum(instance.slack, by_customer), by_customer)
    by_form = np.zeros(len(integral))
    np.maximum.at(by_form, form_of, by_customer)
    return np.where(integral, 0.0, by_form)


def _no_stock() -> Stock:
    return Stock(np.zeros(0), np.zeros(0), np.zeros(0, np.int64), *np.zeros((4, 0)))


def _stock(
    data: ProblemData, problem: Problem, form_of: Ints, rationed: Mask, tolerances: Floats, demand: Floats
) -> Stock:
    instance = problem.instance
    requests = instance.requests
    portions = np.ones(len(rationed))
    portions[form_of] = instance.portions
    margins = np.zeros(len(rationed))
    margins[form_of] = data.margins
    unit_margins = (data.budgets + data.margins)[row_of_entries(requests)] / requests.data
    max_unit_margins = np.zeros(data.shape[1])
    np.maximum.at(max_unit_margins, requests.indices, unit_margins)
    units = np.where(instance.scarce, instance.stock * (1 + ACCUMULATED_ERROR), np.inf)
    return Stock(units, 2 * max_unit_margins, np.flatnonzero(rationed), portions, margins, tolerances, demand)


def _current_prices(data: ProblemData, problem: Problem) -> Floats:
    feasible = problem.projected(problem.today)
    prices = np.clip(feasible - problem.lower, 0, data.ceilings)
    if data.stepped:
        prices = np.rint(prices)
    return np.where(problem.changed(feasible), -1.0, prices)


def _change_priorities(data: ProblemData, current_prices: Floats) -> Floats:
    if not len(current_prices):
        return np.zeros(0)
    paid = data.requests @ np.maximum(current_prices, 0)
    revenues = np.where(paid <= data.budgets, data.weights * (paid + data.margins), 0)
    return np.maximum(data.max_revenues - revenues, 0) @ data.requests.sign()


def _root_intervals(data: ProblemData, forms: LinearForms, stock: Stock) -> tuple[Floats, Floats]:
    """The lower and the upper ends: of the activities, under a stock of the sales, and under a cap of the changes."""
    unreachable = np.ceil(2 * (data.requests @ data.ceilings).max(initial=0)) + 1
    lower = [np.zeros(forms.products + forms.bundles), np.full(len(forms.sides), -np.inf)]
    upper = [data.ceilings, np.full(forms.bundles, unreachable), forms.sides]
    if len(stock.units):
        lower.append(np.zeros(len(forms.integral)))
        upper.append(stock.demand[forms.breakpoint_starts[:-1]])
    lower.append(np.zeros(len(forms.current_prices)))
    upper.append(np.ones(len(forms.current_prices)))
    return np.concatenate(lower), np.concatenate(upper)
