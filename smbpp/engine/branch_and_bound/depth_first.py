"""The kernel of spatial branch and bound: a depth-first search that tightens, bounds and branches at each node."""

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.engine.branch_and_bound.basis import AGE, PIVOTS_PER_RESET, restore, save
from smbpp.engine.branch_and_bound.bound_tightening import propagate, tighten_by_reduced_costs
from smbpp.engine.branch_and_bound.branching import PADDING, select_branch
from smbpp.engine.branch_and_bound.change_cap import count_changes, propagate_cap, select_change
from smbpp.engine.branch_and_bound.covers import tighten_by_covers
from smbpp.engine.branch_and_bound.envelope import build_envelopes
from smbpp.engine.branch_and_bound.linear_forms import LinearForms, Stock
from smbpp.engine.branch_and_bound.simplex import solve_relaxation
from smbpp.engine.branch_and_bound.stock_multipliers import (
    build_rationed_envelopes,
    propagate_stock,
    subgradient_step,
    tighten_rationed_by_reduced_costs,
    update_subgradient,
)
from smbpp.engine.branch_and_bound.workspace import (
    BOUND,
    INCUMBENT_VALUE,
    NODES,
    STEP_SIZE,
    UNRESOLVED_BOUND,
    Workspace,
)
from smbpp.engine.jit import NONE, inner, kernel, specialised
from smbpp.engine.parameters.proof_parameters import NodeParams

_ROOT_STEPS_FACTOR = 20
"""The root takes this many times the subgradient steps of the other nodes, which inherit its multipliers."""
_MIN_STEP_SIZE = 0.02
"""The least subgradient step size."""
_MAX_STEP_SIZE = 2.0
"""The greatest subgradient step size."""


@kernel
def explore(
    forms: LinearForms,
    stock: Stock,
    change_priorities: Floats,
    work: Workspace,
    depth: int,
    cutoff: float,
    max_nodes: int,
    params: NodeParams,
) -> int:
    """Depth-first branch and bound from the first `depth` nodes of the stack. Returns the number of nodes left on it.

    A node whose bound is at most `cutoff` is pruned. The search pauses when it has a new incumbent, when the stack is
    full, and when the count of nodes in `work.status` reaches `max_nodes`.
    """
    intervals = work.intervals
    stack = work.stack
    status = work.status
    known_value = status[INCUMBENT_VALUE]
    warm_depth = depth - 1  # the node for which the last basis and activities are still in place
    while 0 < depth < len(stack) and status[NODES] < max_nodes and status[INCUMBENT_VALUE] == known_value:
        depth -= 1
        node = stack[depth]
        is_warm = depth == warm_depth
        warm_depth = NONE
        if node[BOUND] <= cutoff:
            continue
        status[NODES] += 1
        lower = node[:intervals]
        upper = node[intervals : 2 * intervals]
        if not _propagate_all(forms, stock, work, lower, upper):
            continue
        if is_warm:
            tighten_by_covers(forms, work.covers, lower, upper, work.envelopes.activities)
        else:
            restore(work.simplex.basis, depth)

        bound = _bound(forms, stock, work, node, cutoff, params)
        if bound <= cutoff:
            continue
        node[BOUND] = min(node[BOUND], bound)
        tightened, volume_share = _tighten_all(forms, stock, work, lower, upper, bound - cutoff)

        index, point = select_branch(forms, stock, work, lower, upper, node[BOUND], params)
        if len(forms.current_prices):
            spare, undecided = count_changes(forms, lower, upper)
            # While few prices may change, it pays to choose them first. Otherwise most choices end alike.
            if undecided > spare and (2 * spare <= undecided + 1 or index < 0):
                index = select_change(forms, lower, upper, change_priorities)
                point = 0.0
                volume_share = 1.0
        if index < 0:
            # The relaxation is exact. It is solved again on a fresh tableau, so that no drift costs a budget.
            work.simplex.basis.order[AGE] = PIVOTS_PER_RESET
            if len(stock.units) and not propagate_stock(forms, stock, work.dual, lower, upper):
                continue
            node[BOUND] = min(node[BOUND], _bound(forms, stock, work, node, cutoff, params))
            if node[BOUND] <= cutoff:
                continue
            index, point = select_branch(forms, stock, work, lower, upper, node[BOUND], params)

        may_have_moved = index < 0 and tightened and (forms.stepped or status[INCUMBENT_VALUE] > known_value)
        if volume_share < params.resolve_volume_share or may_have_moved:  # the node stays, and is solved again
            warm_depth = depth
            depth += 1
        elif index < 0:
            status[UNRESOLVED_BOUND] = max(status[UNRESOLVED_BOUND], node[BOUND])
        else:
            _branch(forms, work, depth, index, point)
            warm_depth = depth + 1
            depth += 2
    return depth


@specialised
def _propagate_all(forms: LinearForms, stock: Stock, work: Workspace, lower: Floats, upper: Floats) -> bool:
    """Feasibility-based bound tightening by the cap, the stock and the rows. False if the node is infeasible."""
    if len(forms.current_prices) and not propagate_cap(forms, lower, upper):
        return False
    if len(stock.units) and not propagate_stock(forms, stock, work.dual, lower, upper):
        return False
    if not propagate(forms, lower, upper):
        return False
    return not len(stock.units) or propagate_stock(forms, stock, work.dual, lower, upper)


@inner
def _bound(forms: LinearForms, stock: Stock, work: Workspace, node: Floats, cutoff: float, params: NodeParams) -> float:
    """The bound of a node. Under a stock, the subgradient method improves the node's Lagrange multipliers first.

    Each step is Polyak's, with the cutoff as its target. The envelopes end as those of the best multipliers.
    """
    lower = node[: work.intervals]
    upper = node[work.intervals : 2 * work.intervals]
    build_envelopes(forms, work.envelopes, lower, upper)
    if not len(stock.units):
        return solve_relaxation(forms, work.envelopes, work.simplex, cutoff)
    dual = work.dual
    best_multipliers = node[2 * work.intervals : STEP_SIZE]
    best_bound = np.inf
    is_root = node[BOUND] == np.inf
    steps = params.subgradient_steps * (_ROOT_STEPS_FACTOR if is_root else 1)
    _load_multipliers(stock, work, best_multipliers)
    for step in range(steps + 2):
        build_rationed_envelopes(forms, stock, dual, work.envelopes, lower, upper)
        bound = solve_relaxation(forms, work.envelopes, work.simplex, cutoff)
        if bound <= cutoff:
            break
        momentum = params.subgradient_momentum if step else 0.0
        update_subgradient(forms, stock, dual, work.envelopes, work.simplex.corner, momentum)
        is_best = bound <= best_bound
        if is_best:
            best_bound = bound
            for i in range(len(best_multipliers)):
                best_multipliers[i] = dual.multipliers[i]
        if 0 < step <= steps:
            factor = params.step_size_increase if is_best else params.step_size_decrease
            node[STEP_SIZE] = min(max(node[STEP_SIZE] * factor, _MIN_STEP_SIZE), _MAX_STEP_SIZE)
        decrease = node[STEP_SIZE] * (best_bound - cutoff)
        if step >= steps or not subgradient_step(stock, dual, best_multipliers, decrease):
            if is_best or step > steps:
                break
            _load_multipliers(stock, work, best_multipliers)
    return bound


@specialised
def _load_multipliers(stock: Stock, work: Workspace, multipliers: Floats) -> None:
    """Use these multipliers next, but 0 for a stock that the node cannot exceed."""
    for i in range(len(multipliers)):
        work.dual.multipliers[i] = multipliers[i] if work.dual.max_units[i] > stock.units[i] else 0.0


@specialised
def _tighten_all(
    forms: LinearForms, stock: Stock, work: Workspace, lower: Floats, upper: Floats, gap: float
) -> tuple[bool, float]:
    """Reduced-cost tightening. Returns whether it had any effect, and the share of their volume that prices keep."""
    for i in range(forms.products):
        work.widths[i] = upper[i] - lower[i]
    tightened = tighten_by_reduced_costs(forms, work.envelopes, lower, upper, gap)
    volume_share = 1.0
    if len(stock.units):
        tightened |= tighten_rationed_by_reduced_costs(forms, stock, work.dual, work.envelopes, lower, upper, gap)
    for i in range(forms.products):
        volume_share *= (upper[i] - lower[i] + PADDING) / (work.widths[i] + PADDING)
    return tightened, volume_share


@specialised
def _branch(forms: LinearForms, work: Workspace, depth: int, index: int, point: float) -> None:
    """Replace a node by its up child. The down child, in which the customer buys, goes on top of the stack."""
    up_child = work.stack[depth]
    down_child = work.stack[depth + 1]
    for k in range(len(up_child)):
        down_child[k] = up_child[k]
    down_child[work.intervals + index] = point
    is_integral = index >= len(forms.integral) or forms.integral[index]
    up_child[index] = point + 1 if is_integral else np.nextafter(point, np.inf)
    save(work.simplex.basis, depth)
