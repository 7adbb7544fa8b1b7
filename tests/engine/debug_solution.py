"""Follow a known optimum, the debug solution, through presolve and the branch and bound, and check every step.

A step that is given a node with that solution must leave the solution in it, and must give no bound under its value.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from smbpp.engine.bounds.stock_bound import bound_by_stock
from smbpp.engine.branch_and_bound.depth_first import explore
from smbpp.engine.branch_and_bound.envelope import ACTIVITY, REVENUE, first_corner
from smbpp.engine.branch_and_bound.root_node import build_root, group_by_bundle
from smbpp.engine.branch_and_bound.tree import Tree
from smbpp.engine.branch_and_bound.workspace import BOUND, INCUMBENT_VALUE, NODES, UNRESOLVED_BOUND, Workspace
from smbpp.engine.parameters.proof_parameters import NodeParams
from tests.engine.kernel_copies import KernelCopies
from tests.engine.tied_cases import tied_case
from tests.oracle import best_service, constrained_optima
from tests.shared import decomposed

PROPAGATION = ("propagate", "propagate_cap", "propagate_stock")
"""These tighten bounds, and give False for a node that is infeasible."""
TIGHTENING = ("tighten_by_covers", "tighten_by_reduced_costs", "tighten_rationed_by_reduced_costs")
ENVELOPES = ("build_envelopes", "build_rationed_envelopes")
CHECKED_STEPS = (*PROPAGATION, *TIGHTENING, *ENVELOPES, "solve_relaxation", "_branch")
_COMPILED = (*CHECKED_STEPS, "select_branch", "update_subgradient", "subgradient_step", "restore")
_ROUNDING = 1e-11
_LAST_DIGITS = 2e-15
"""Brute force may miss a budget by this much, and an envelope may fall steeply just after one."""
_MOST_NODES = 200
_CUTOFF_SHARES = [1 - 1e-8, 1 - 1e-8, 0.99, 0.97, 0.9, 0.5]
"""Of the optimum. Reduced-cost tightening cuts most when the cutoff is just under it, and other steps run longer."""


class CutOffError(AssertionError):
    def __init__(self, seed, step, what):
        super().__init__(f"seed {seed}, step {step}: {what}")
        self.step = step


class Solution(NamedTuple):
    point: np.ndarray
    """A coordinate for each interval of a node."""
    revenues: np.ndarray
    """What each form earns."""
    value: float


class Checker:
    """`calls` counts how often each step was checked, and `effects` how often it changed the node."""

    def __init__(self, compiled=False, fault=None):
        self._explore = KernelCopies(self._watch, _COMPILED if compiled else (), fault).of(explore)
        self.calls = dict.fromkeys(CHECKED_STEPS, 0)
        self.effects = dict.fromkeys((*PROPAGATION, *TIGHTENING), 0)

    def check(self, seed):
        """False if the case allows no prices, which leaves nothing to check."""
        self._seed = seed
        random = np.random.default_rng([seed, 1])
        instance, options = tied_case(seed)
        optimum, optima = constrained_optima(instance, most_lists=4, **options)
        if not optima:
            return False
        decomposition = decomposed(instance, **options)
        prices = self._through_presolve(decomposition.presolve, optima[random.integers(len(optima))], optimum)
        prices = np.clip(prices - decomposition.problem.lower, 0, decomposition.data.ceilings)
        value = (
            _service(decomposition.problem, decomposition.problem.lower + prices)[0]
            * decomposition.presolve.objective_scale
        )
        self._require(_reaches(value, optimum), "ceilings", f"the optimum {optimum} became {value}")
        for part in decomposition.parts:
            root = build_root(part.data, part.problem if part.constrained else None)
            self._solution = _solution_in(part, root, prices[part.products])
            if self._solution.value > 1e-6:
                self._dive(root, root.node, random)
                self._dive(root, _node_around(self._solution, root, random), random)
            self._check_bounds_of(part)
        bound = decomposition.bounds.sum() * decomposition.presolve.objective_scale
        self._require(bound >= optimum * (1 - 1e-6) - 1e-9, "sum of the parts", f"the bound {bound} is under {optimum}")
        return True

    def _require(self, condition, step, what):
        if not condition:
            raise CutOffError(self._seed, step, what)

    def _through_presolve(self, chain, prices, optimum):
        scale = 1.0
        problems = [*(reduction.original for reduction in chain.applied[1:]), chain.reduced]
        for reduction, problem in zip(chain.applied, problems, strict=True):
            prices = np.clip(reduction.forward(prices), problem.lower, problem.ceilings)
            scale *= reduction.objective_scale
            value = _service(problem, prices)[0] * scale
            is_kept = math.isclose(value, optimum, rel_tol=1e-9, abs_tol=1e-9)
            self._require(is_kept, type(reduction).__name__, f"the optimum {optimum} became {value}")
        return prices

    def _check_bounds_of(self, part):
        """The bounds that need no node, and then the whole compiled tree with its own incumbents and cutoffs."""
        value = self._solution.value

        def check_bound(step, gap=0.0):
            is_valid = _reaches(part.bound * (1 + gap), value)
            self._require(is_valid, step, f"the bound {part.bound} is under {value}")

        check_bound("first bound")
        if part.constrained and part.problem.instance.scarce.any():
            bound_by_stock(part, math.inf)
            check_bound("bound_by_stock")
        tree = Tree(part)
        check_bound("bound without multipliers")
        while not part.closed and tree.advance(10.0):
            check_bound("tree")
        if part.closed:
            is_optimal = part.value >= value * (1 - 1e-6) - 1e-9
            self._require(is_optimal, "closing", f"{part.value} is called optimal, but {value} can be earned")

    def _dive(self, root, node, random):
        """Only the nodes that hold the solution are searched. The last one must be left with a valid bound."""
        forms, stock, change_priorities, self._intervals, _ = root
        value = self._solution.value
        cutoff = value * random.choice(_CUTOFF_SHARES)
        work = Workspace.allocate(root)
        work.stack[0] = node
        work.status[INCUMBENT_VALUE] = np.inf  # so that no incumbent ends the dive
        params = NodeParams(subgradient_steps=int(random.choice([0, 1, 1, 2, 8])))
        with np.errstate(all="ignore"):
            depth = self._explore(forms, stock, change_priorities, work, 1, cutoff, _MOST_NODES, params)
        bound = max(work.stack[:depth, BOUND].max(initial=0), work.status[UNRESOLVED_BOUND])
        self._require(_reaches(bound, value), "pruning", f"its node was dropped, after {work.status[NODES]:.0f} nodes")

    def _watch(self, name, function):
        if name not in CHECKED_STEPS:
            return function
        checks = {"solve_relaxation": self._check_bound, "_branch": self._check_children}
        checks |= dict.fromkeys(ENVELOPES, self._check_envelopes)
        check = checks.get(name, self._check_tightening)

        def watched(*arguments):
            self.calls[name] += 1
            return check(name, partial(function, *arguments), *arguments)

        return watched

    def _check_tightening(self, name, step, *arguments):
        lower, upper = [argument for argument in arguments if isinstance(argument, np.ndarray)][:2]
        before = np.concatenate([lower, upper])
        answer = step()
        self.effects[name] += not np.array_equal(before, np.concatenate([lower, upper]))
        self._require(answer or name not in PROPAGATION, name, "its node was called infeasible")
        self._require_within(name, lower, upper)
        return answer

    def _require_within(self, name, lower, upper):
        point = self._solution.point
        margin = _ROUNDING * (1 + np.abs(point))
        for k in np.flatnonzero(~((lower - margin <= point) & (point <= upper + margin))):
            self._require(False, name, f"interval {k} is [{lower[k]}, {upper[k]}], and the solution has {point[k]}")

    def _check_envelopes(self, name, step, forms, *arguments):
        """Each envelope lies over its form's revenue, which under a stock includes the multipliers' terms."""
        step()
        envelopes = arguments[-3]
        point, revenues, _ = self._solution
        for f in np.flatnonzero(forms.rationed == (name == "build_rationed_envelopes")):
            revenue = revenues[f]
            if forms.rationed[f]:
                stock, dual = arguments[:2]
                weight = point[len(forms.integral) + f] * stock.portions[f]
                revenue += weight * (dual.margins[f] - stock.margins[f]) + dual.constants[f]
            corners = envelopes.corners[first_corner.py_func(forms, f) : envelopes.last[f] + 1]
            nearby = point[f] + np.array([-1, 0, 1]) * _LAST_DIGITS * (1 + abs(point[f]))
            height = np.interp(nearby, corners[:, ACTIVITY], corners[:, REVENUE]).max()
            margin = 1e-9 * (1 + abs(revenue)) + 1e-14 * np.abs(corners[:, REVENUE]).max()
            if not height >= revenue - margin:
                self._require(False, name, f"form {f} earns {revenue}, and its envelope is at {height}")

    def _check_bound(self, name, step, *_):
        bound = step()
        self._require(_reaches(bound, self._solution.value), name, f"{bound} is under {self._solution.value}")
        return bound

    def _check_children(self, name, step, forms, work, depth, index, _):
        """One child must hold the solution. The other gets a bound that drops it."""
        step()
        up_child, down_child = work.stack[depth : depth + 2]
        coordinate = self._solution.point[index]
        is_down = coordinate <= down_child[self._intervals + index] + _LAST_DIGITS * (1 + abs(coordinate))
        kept, dropped = (down_child, up_child) if is_down else (up_child, down_child)
        self._require_within(name, kept[: self._intervals], kept[self._intervals : 2 * self._intervals])
        dropped[BOUND] = -np.inf


def _reaches(bound, value):
    return bound >= value - _ROUNDING * (1 + value)


def _service(problem, prices):
    return best_service(problem.instance, prices, problem.max_changes if problem.caps_changes else None)


def _solution_in(part, root, prices):
    """From prices that count from their lowest values: each form's activity, what it sells, and which prices change."""
    forms = root.forms
    problem = part.problem
    instance = problem.instance
    count = len(forms.integral)
    prices = np.rint(prices) if forms.stepped else prices
    value, served = _service(problem, problem.lower + prices)
    amounts = forms.amounts if len(forms.amounts) else np.ones(len(forms.items))
    rows = sparse.csr_array((amounts, forms.items, forms.starts), shape=(count - len(prices), len(prices)))
    form_of = group_by_bundle(part.data, problem.rationed)[0]
    coordinates = [prices, rows @ prices]
    if len(root.stock.units):
        coordinates.append(np.bincount(form_of, served / instance.portions, count) * forms.rationed)
    if len(forms.current_prices):
        coordinates.append(np.abs(problem.lower + prices - problem.today) > 1e-8)
    margins = instance.requests @ (problem.lower + prices - instance.costs)
    return Solution(np.concatenate(coordinates), np.bincount(form_of, served * margins, count), value)


def _node_around(solution, root, random):
    """The root with some ends moved towards the solution, as any sequence of branchings might leave them."""
    node = root.node.copy()
    forms = root.forms
    count = len(forms.integral)
    is_integral = np.ones(root.intervals, bool)
    is_integral[:count] = forms.integral
    for side, sign in enumerate((-1, 1)):
        ends = node[side * root.intervals : (side + 1) * root.intervals]
        distances = np.where(
            is_integral, random.integers(0, 3, len(ends)), random.choice([1e-12, 0.03, 0.1, 0.3], len(ends))
        )
        moved = solution.point + sign * distances
        is_moved = (random.random(len(ends)) < 0.3) & (sign * moved < sign * ends)
        is_moved[count : 2 * count] &= forms.rationed if len(root.stock.units) else True
        ends[is_moved] = moved[is_moved]
    return node
