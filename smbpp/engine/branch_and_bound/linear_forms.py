"""A part as the branching kernel takes it: its customers gathered by bundle, its rules, its stock and its cap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, Mask, cumulative_sums_by, row_of_entries
from smbpp.core.problem import Problem
from smbpp.core.reductions.merging import identical_rows
from smbpp.core.tolerances import ACCUMULATED_ERROR, ROUNDING
from smbpp.engine.branch_and_bound.envelope import Forms, Stock
from smbpp.engine.problem_data import ProblemData

_FIRST_STRIDE = 0.5


class Gathered(NamedTuple):
    forms: Forms
    stock: Stock
    promises: Floats
    """Under a cap, how much each price's customers could bring beyond what they bring today."""
    intervals: int
    whole_box: Floats


def gather(data: ProblemData, constraints: Problem | None) -> Gathered:
    """`constraints` is the part as a problem, if it is constrained."""
    m, n = data.shape
    rationed = constraints.rationed if constraints else np.zeros(m, bool)
    form_of, bundles = _gather_bundles(data, rationed)
    rules, sides = _rules(constraints) if constraints else (sparse.csr_array((0, n)), np.zeros(0))
    rows = sparse.vstack([bundles, rules], format="csr") if len(sides) else bundles
    count = n + rows.shape[0]

    whole = np.full(count, data.stepped)
    whole[n + row_of_entries(rows)[rows.data % 1 != 0]] = whole[count - len(sides) :] = False
    hairs = _hairs(constraints, form_of, whole) if constraints else np.zeros(count)

    # Each form ends in a customer of no weight who always buys.
    form = np.concatenate([form_of, np.arange(count)])
    edges = np.concatenate([data.budgets + hairs[form_of], np.full(count, np.inf)])
    order = np.lexsort((edges, form))
    edge_starts = np.searchsorted(form[order], np.arange(count + 1))

    def from_here_on(values: Floats) -> Floats:
        backwards = order[::-1]
        padded = np.concatenate([values, np.zeros(count)])
        return cumulative_sums_by(form[backwards], padded[backwards])[::-1].copy()

    is_rationed = np.bincount(form_of[rationed], minlength=count) > 0
    stock = _no_stock()
    if constraints and rationed.any():
        is_rationed[:n] |= constraints.instance.scarce
        heads = np.rint(from_here_on(data.weights / constraints.instance.portions))
        stock = _stock(data, constraints, form_of, is_rationed, 2 * hairs, heads)
    today = _today(data, constraints) if constraints and constraints.caps_changes else np.zeros(0)
    forms = Forms(
        products=n,
        bundles=bundles.shape[0],
        starts=rows.indptr.astype(np.uint32),
        items=rows.indices.astype(np.uint32),
        amounts=np.array(rows.data if len(data.amounts) or len(sides) else []),
        edge_starts=edge_starts,
        edges=edges[order],
        buyers=from_here_on(data.weights),
        margins=from_here_on(data.weights * data.margins),
        stepped=data.stepped,
        whole=whole,
        rationed=is_rationed,
        sides=sides,
        today=today,
        most_changes=(constraints.max_changes or 0) if constraints else 0,
    )
    return Gathered(forms, stock, _promises(data, today), *_whole_box(data, forms, stock))


def _gather_bundles(data: ProblemData, rationed: Mask) -> tuple[Ints, sparse.csr_array]:
    """Each customer's form, and the bundles that are not just one unit of a product."""
    requests = data.requests
    (m, n) = data.shape
    # A stock serves a weight that is not a count all or not at all, so such a row cannot share a staircase.
    stands_alone = rationed & (data.weights % 1 != 0)
    same_bundle, examples = identical_rows(
        requests, np.arange(1.0, m + 1) * stands_alone if stands_alone.any() else None
    )
    firsts = requests.indptr[examples]
    is_price = (np.diff(requests.indptr)[examples] == 1) & (requests.data[firsts] == 1) & ~stands_alone[examples]
    forms = np.where(is_price, requests.indices[firsts], n + np.cumsum(~is_price) - 1)
    return forms[same_bundle], requests[examples[~is_price]]


def _rules(problem: Problem) -> tuple[sparse.csr_array, Floats]:
    """With prices that count from their lowest values, and sides that allow for rounding."""
    matrix = problem.rules.matrix
    sides = problem.rules.sides
    return matrix, sides - matrix @ problem.lower + ROUNDING * (abs(matrix) @ problem.ceilings)


def _hairs(problem: Problem, form_of: Ints, whole: Mask) -> Floats:
    """What is added to each form's budgets. Constraints can hold a level on one, where rounding must not count."""
    instance = problem.instance
    hairs = np.zeros(len(whole))
    wanted = ROUNDING * instance.budgets
    if problem.step:  # a price cannot come down to a budget that it passes by less than the slack
        wanted = np.where(problem.rationed, np.maximum(instance.slack, wanted), wanted)
    np.maximum.at(hairs, form_of, wanted)
    return np.where(whole, 0.0, hairs)


def _no_stock() -> Stock:
    return Stock(np.zeros(0), np.zeros(0), np.zeros(0, np.int64), *np.zeros((4, 0)))


def _stock(data: ProblemData, problem: Problem, form_of: Ints, rationed: Mask, ties: Floats, heads: Floats) -> Stock:
    instance = problem.instance
    portions = np.ones(len(rationed))
    margins = np.zeros(len(rationed))
    portions[form_of] = instance.portions
    margins[form_of] = data.margins
    highest = np.zeros(data.shape[1])
    requests = instance.requests
    np.maximum.at(highest, requests.indices, (data.budgets + data.margins)[row_of_entries(requests)] / requests.data)
    units = np.where(instance.scarce, instance.stock * (1 + ACCUMULATED_ERROR), np.inf)
    return Stock(units, 2 * highest, np.flatnonzero(rationed), portions, margins, ties, heads)


def _today(data: ProblemData, problem: Problem) -> Floats:
    allowed = problem.projected(problem.today)
    levels = np.clip(allowed - problem.lower, 0, data.ceilings)
    return np.where(problem.changed(allowed), -1.0, np.rint(levels) if data.stepped else levels)


def _promises(data: ProblemData, today: Floats) -> Floats:
    if not len(today):
        return np.zeros(0)
    paid = data.requests @ np.maximum(today, 0)
    brought = np.where(paid <= data.budgets, data.weights * (paid + data.margins), 0)
    return np.maximum(data.most_paid - brought, 0) @ data.requests.sign()


def _whole_box(data: ProblemData, forms: Forms, stock: Stock) -> tuple[int, Floats]:
    """The number of intervals, and the box."""
    low = [np.zeros(forms.products + forms.bundles), np.full(len(forms.sides), -np.inf)]
    beyond_reach = np.ceil(2 * (data.requests @ data.ceilings).max(initial=0)) + 1
    high = [data.ceilings, np.full(forms.bundles, beyond_reach), forms.sides]
    if len(stock.units):
        low.append(np.zeros(len(forms.whole)))
        high.append(stock.heads[forms.edge_starts[:-1]])
    low.append(np.zeros(len(forms.today)))
    high.append(np.ones(len(forms.today)))
    charges = np.zeros(len(stock.units))
    return sum(map(len, low)), np.concatenate([*low, *high, charges, [_FIRST_STRIDE, np.inf]])
