"""Depth-first branch and bound on boxes: an interval for each price, each distinct bundle and each rule."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.engine.branch_and_bound.basis import AGE, PIVOTS_PER_RESET, restore, save
from smbpp.engine.branch_and_bound.bound_tightening import propagate, shrink
from smbpp.engine.branch_and_bound.branching import PADDING, choose_split
from smbpp.engine.branch_and_bound.change_cap import most_promising_change, narrow_by_cap, open_changes
from smbpp.engine.branch_and_bound.covers import tighten_by_covers
from smbpp.engine.branch_and_bound.envelope import Forms, Stock, refit
from smbpp.engine.branch_and_bound.simplex import bound_box
from smbpp.engine.branch_and_bound.stock_multipliers import (
    narrow_by_stock,
    note_sales,
    refit_rationed,
    shrink_rationed,
    step_charges,
)
from smbpp.engine.branch_and_bound.workspace import BOUND, FOUND_VALUE, NODES, STRIDE, UNRESOLVED, Dive
from smbpp.engine.jit import NONE, inner, kernel, specialised
from smbpp.engine.parameters.proof_parameters import BoxParams

_ROOT_EFFORT = 20
"""The first box moves the charges this many times as often as the others, which inherit them."""


@kernel
def explore(
    forms: Forms,
    stock: Stock,
    promises: Floats,
    dive: Dive,
    depth: int,
    cutoff: float,
    most_nodes: int,
    params: BoxParams,
) -> int:
    """Work on the `depth` boxes of the stack, dropping whatever is bounded by `cutoff`. Gives the number left.

    Stops early when it has `found` prices worth more than `figures[FOUND_VALUE]`.
    """
    intervals = dive.intervals
    stack = dive.stack
    figures = dive.figures
    known = figures[FOUND_VALUE]
    next_in_line = depth - 1
    while 0 < depth < len(stack) and figures[NODES] < most_nodes and figures[FOUND_VALUE] == known:
        depth -= 1
        box = stack[depth]
        follows_parent = depth == next_in_line
        next_in_line = NONE
        if box[BOUND] <= cutoff:
            continue
        figures[NODES] += 1
        low = box[:intervals]
        high = box[intervals : 2 * intervals]
        if not _narrow(forms, stock, dive, low, high):
            continue
        # Just after its parent, a box finds the parent's basis and levels still in place.
        if follows_parent:
            tighten_by_covers(forms, dive.covers, low, high, dive.envelopes.levels)
        else:
            restore(dive.simplex.basis, depth)
        bound = _bound(forms, stock, dive, box, cutoff, params)
        if bound <= cutoff:
            continue
        box[BOUND] = min(box[BOUND], bound)
        shrunk, volume = _shrink(forms, stock, dive, low, high, bound - cutoff)
        place, point = choose_split(forms, stock, dive, low, high, box[BOUND], params)
        if len(forms.today):
            spare, undecided = open_changes(forms, low, high)
            # While few may change, it pays to choose them first. Otherwise most choices end alike.
            if undecided > spare and (2 * spare <= undecided + 1 or place < 0):
                place = most_promising_change(forms, low, high, promises)
                point = 0.0
                volume = 1.0
        if place < 0:  # The relaxation is exact, and its prices must not miss a budget by the tableau's drift.
            dive.simplex.basis.order[AGE] = PIVOTS_PER_RESET
            if len(stock.units) and not narrow_by_stock(forms, stock, dive.charging, low, high):
                continue
            box[BOUND] = min(box[BOUND], _bound(forms, stock, dive, box, cutoff, params))
            if box[BOUND] <= cutoff:
                continue
            place, point = choose_split(forms, stock, dive, low, high, box[BOUND], params)
        may_have_moved = place < 0 and shrunk and (forms.stepped or figures[FOUND_VALUE] > known)
        if volume < params.worth_resolving or may_have_moved:
            next_in_line = depth
            depth = depth + 1
        elif place < 0:
            figures[UNRESOLVED] = max(figures[UNRESOLVED], box[BOUND])
        else:
            _split(forms, dive, depth, place, point)
            next_in_line = depth + 1
            depth = depth + 2
    return depth


@specialised
def _narrow(forms: Forms, stock: Stock, dive: Dive, low: Floats, high: Floats) -> bool:
    """False if the box is empty."""
    if len(forms.today) and not narrow_by_cap(forms, low, high):
        return False
    if len(stock.units) and not narrow_by_stock(forms, stock, dive.charging, low, high):
        return False
    if not propagate(forms, low, high):
        return False
    return not len(stock.units) or narrow_by_stock(forms, stock, dive.charging, low, high)


@inner
def _bound(forms: Forms, stock: Stock, dive: Dive, box: Floats, cutoff: float, params: BoxParams) -> float:
    """Under a stock, the box's charges take some steps towards a lower bound. The envelopes end at the best ones."""
    low = box[: dive.intervals]
    high = box[dive.intervals : 2 * dive.intervals]
    refit(forms, dive.envelopes, low, high)
    if not len(stock.units):
        return bound_box(forms, dive.envelopes, dive.simplex, cutoff)
    charging = dive.charging
    charges = box[2 * dive.intervals : STRIDE]
    least = np.inf
    steps = params.charge_steps * (_ROOT_EFFORT if box[BOUND] == np.inf else 1)
    _take_charges(stock, dive, charges)
    for step in range(steps + 2):
        refit_rationed(forms, stock, charging, dive.envelopes, low, high)
        bound = bound_box(forms, dive.envelopes, dive.simplex, cutoff)
        if bound <= cutoff:
            break
        note_sales(forms, stock, charging, dive.envelopes, dive.simplex.corner, params.charge_memory if step else 0.0)
        is_best = bound <= least
        if is_best:
            least = bound
            for i in range(len(charges)):
                charges[i] = charging.charges[i]
        if 0 < step <= steps:
            box[STRIDE] = min(
                max(box[STRIDE] * (params.stride_factors[0] if is_best else params.stride_factors[1]), 0.02), 2.0
            )
        if step >= steps or not step_charges(stock, charging, charges, box[STRIDE] * (least - cutoff)):
            if is_best or step > steps:
                break
            _take_charges(stock, dive, charges)
    return bound


@specialised
def _take_charges(stock: Stock, dive: Dive, charges: Floats) -> None:
    """A stock that the box cannot exceed is not charged for."""
    for i in range(len(charges)):
        dive.charging.charges[i] = charges[i] if dive.charging.most_units[i] > stock.units[i] else 0.0


@specialised
def _shrink(forms: Forms, stock: Stock, dive: Dive, low: Floats, high: Floats, allowance: float) -> tuple[bool, float]:
    """Whether anything shrank, and the share of their volume that the prices keep."""
    for i in range(forms.products):
        dive.widths[i] = high[i] - low[i]
    shrunk = shrink(forms, dive.envelopes, low, high, allowance)
    volume = 1.0
    if len(stock.units):
        shrunk |= shrink_rationed(forms, stock, dive.charging, dive.envelopes, low, high, allowance)
    for i in range(forms.products):
        volume *= (high[i] - low[i] + PADDING) / (dive.widths[i] + PADDING)
    return shrunk, volume


@specialised
def _split(forms: Forms, dive: Dive, depth: int, place: int, point: float) -> None:
    """The upper half stays in this row. The lower half, in which the customer buys, goes on top."""
    upper = dive.stack[depth]
    lower = dive.stack[depth + 1]
    for each in range(len(upper)):
        lower[each] = upper[each]
    lower[dive.intervals + place] = point
    is_whole = place >= len(forms.whole) or forms.whole[place]
    upper[place] = point + 1 if is_whole else np.nextafter(point, np.inf)
    save(dive.simplex.basis, depth)
