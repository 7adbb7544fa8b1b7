"""The dual simplex method on a node's envelopes, with steepest-edge pricing and the long-step ratio test.

The objective is piecewise linear. A nonbasic form sits at a corner of its envelope, and its multiplier lies between the
slopes on either side. A basic form has the slope of one segment as its multiplier, and is infeasible while its activity
lies outside that segment.
"""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import BRANCH_PIVOT, DRIFT, NARROWEST_DROP, OUTWARD_ROUNDING, PAST_CUTOFF, SLACK
from smbpp.engine.branch_and_bound.basis import ACTIVITIES, AGE, NORMS, PIVOTS_PER_RESET, Basis, move, pivot, reset
from smbpp.engine.branch_and_bound.envelope import ACTIVITY, REVENUE, SLOPE, Envelopes, first_corner, lagrangian_bound
from smbpp.engine.branch_and_bound.linear_forms import LinearForms
from smbpp.engine.jit import NONE, inner, specialised

_BASE_ITERATIONS = 20
"""The iteration limit, apart from its share for each form. It guards against cycling, and only weakens the bound."""
_ITERATIONS_PER_FORM = 4
"""That share."""
_OVERSHOOT = 1.5
"""A dual step ends at the latest where it would lower the bound by its distance to the cutoff times this."""


class Simplex(NamedTuple):
    """The state of the dual simplex method."""

    basis: Basis
    corner: Ints
    """For each form: its corner if it is nonbasic, and otherwise the corner that begins its segment."""
    segment_starts: Floats
    segment_ends: Floats
    """For each column, the activities at which its segment starts and ends."""
    ratios: Floats
    """For each edge, during the ratio test: the dual step at which its multiplier meets a slope."""
    scores: Floats
    """For each column, its score in the pricing."""

    @classmethod
    def allocate(cls, forms: LinearForms) -> "Simplex":
        """Arrays in the sizes for these `forms`."""
        corner = np.zeros(len(forms.integral), np.int64)
        segment_starts, segment_ends, scores = np.zeros((3, len(forms.starts) - 1))
        return cls(Basis.allocate(forms), corner, segment_starts, segment_ends, np.zeros(forms.products + 1), scores)


@inner
def solve_relaxation(forms: LinearForms, envelopes: Envelopes, simplex: Simplex, cutoff: float) -> float:
    """A valid bound, from a solve that ends early at the `cutoff`. The solution is left in `envelopes`.

    If the bound is not the one that the simplex method tracked, the tableau has drifted, and is built afresh.
    """
    basis = simplex.basis
    n = forms.products
    for _ in range(2):
        tracked = _dual_simplex(forms, envelopes, simplex, cutoff)
        bound = lagrangian_bound(forms, envelopes)
        if bound <= cutoff or (tracked > cutoff and tracked >= bound * (1 - DRIFT)):
            break
        basis.order[AGE] = PIVOTS_PER_RESET
    for k in range(len(envelopes.activities)):
        f = basis.order[k]
        if k < n:
            envelopes.activities[f] = envelopes.corners[simplex.corner[f], ACTIVITY]
        else:
            envelopes.activities[f] = basis.rates[ACTIVITIES, k - n]
    return bound


@inner
def _dual_simplex(forms: LinearForms, envelopes: Envelopes, simplex: Simplex, cutoff: float) -> float:
    """Iterate from the present basis until the optimum or the cutoff, and return the dual objective."""
    activities = simplex.basis.rates[ACTIVITIES]
    norms = simplex.basis.rates[NORMS]
    segment_starts = simplex.segment_starts
    segment_ends = simplex.segment_ends
    scores = simplex.scores
    bound = _warm_start(forms, envelopes, simplex)
    for _ in range(_BASE_ITERATIONS + _ITERATIONS_PER_FORM * len(simplex.corner)):
        for c in range(len(scores)):
            infeasibility = max(segment_starts[c] - activities[c], activities[c] - segment_ends[c])
            is_infeasible = infeasibility > NARROWEST_DROP * abs(activities[c]) + OUTWARD_ROUNDING
            scores[c] = infeasibility * infeasibility / max(norms[c], 1.0) if is_infeasible else 0.0
        column = NONE
        best_score = 0.0
        for c in range(len(scores)):
            if scores[c] > best_score:
                column = c
                best_score = scores[c]
        if column < 0 or bound <= cutoff * (1 - SLACK):
            break
        bound = _long_step(forms, envelopes, simplex, column, bound, cutoff)
    return bound


@specialised
def _set_segment(envelopes: Envelopes, simplex: Simplex, column: int, form: int, corner: int) -> None:
    """Put a basic form on the segment that begins at this corner."""
    simplex.corner[form] = corner
    simplex.segment_starts[column] = envelopes.corners[corner, ACTIVITY]
    simplex.segment_ends[column] = envelopes.corners[min(corner + 1, envelopes.last[form]), ACTIVITY]


@inner
def _warm_start(forms: LinearForms, envelopes: Envelopes, simplex: Simplex) -> float:
    """Make the basis dual feasible for new envelopes, and return its bound. Any basis will do: intervals are finite."""
    basis = simplex.basis
    corners = envelopes.corners
    multipliers = envelopes.multipliers
    n = forms.products
    activities = basis.rates[ACTIVITIES]
    slopes = simplex.scores
    if basis.order[AGE] >= PIVOTS_PER_RESET:
        reset(basis, forms)
        for c in range(len(slopes)):
            activities[c] = envelopes.activities[n + c]
    # Each basic form takes the segment that holds its last activity.
    for c in range(len(slopes)):
        f = basis.order[n + c]
        k = first_corner(forms, f)
        last = envelopes.last[f]
        while k + 1 < last and corners[k + 1, ACTIVITY] < activities[c]:
            k += 1
        _set_segment(envelopes, simplex, c, f, k)
        slope = corners[k, SLOPE] if k < last else 0.0
        multipliers[f] = slope
        slopes[c] = slope
        activities[c] = 0.0
    # Those slopes determine the nonbasic multipliers, and each of these determines a corner.
    for e in range(n):
        f = basis.order[e]
        multiplier = 0.0
        for c in range(len(slopes)):
            multiplier -= slopes[c] * basis.rates[e, c]
        k = first_corner(forms, f)
        while k < envelopes.last[f] and corners[k, SLOPE] > multiplier:
            k += 1
        multipliers[f] = multiplier
        simplex.corner[f] = k
        if corners[k, ACTIVITY] != 0:
            move(basis, e, corners[k, ACTIVITY])
    bound = 0.0
    for f in range(len(multipliers)):
        bound += corners[simplex.corner[f], REVENUE] - multipliers[f] * corners[simplex.corner[f], ACTIVITY]
    return bound


@specialised
def _ratio(forms: LinearForms, envelopes: Envelopes, form: int, corner: int, rate: float) -> float:
    """The dual step at which the multiplier of a form at this corner, changing at this rate, meets a slope."""
    k = corner - (rate > 0)
    if abs(rate) > BRANCH_PIVOT and first_corner(forms, form) <= k < envelopes.last[form]:
        return max((envelopes.corners[k, SLOPE] - envelopes.multipliers[form]) / rate, 0.0)
    return np.inf


@inner
def _long_step(
    forms: LinearForms, envelopes: Envelopes, simplex: Simplex, column: int, bound: float, cutoff: float
) -> float:
    """One iteration for an infeasible column, with the long-step (bound flipping) ratio test. Returns the new bound.

    The column's multiplier changes, and the nonbasic ones with it. A form whose multiplier passes a slope moves to its
    next corner, which reduces the infeasibility. The form that would use up the rest of it becomes basic.
    """
    basis = simplex.basis
    corners = envelopes.corners
    corner = simplex.corner
    ratios = simplex.ratios
    n = forms.products
    rates = basis.rates
    nonbasic = basis.order
    leaving = basis.order[n + column]
    activity = basis.rates[ACTIVITIES, column]
    sign = 1.0 if activity > simplex.segment_ends[column] else -1.0
    infeasibility = max(activity - simplex.segment_ends[column], simplex.segment_starts[column] - activity)
    corner[leaving] = min(corner[leaving] + (sign > 0), envelopes.last[leaving])
    # Edge n stands for the leaving form's own multiplier.
    for e in range(n):
        ratios[e] = _ratio(forms, envelopes, nonbasic[e], corner[nonbasic[e]], sign * rates[e, column])
    ratios[n] = _ratio(forms, envelopes, leaving, corner[leaving], -sign)
    step = 0.0
    while True:
        edge = NONE
        next_step = step + (_OVERSHOOT * max(bound - cutoff, 0.0) + PAST_CUTOFF * cutoff) / infeasibility
        for e in range(n + 1):
            # Of equal ratios, the one with the largest pivot.
            if ratios[e] < next_step or (
                ratios[e] == next_step and (edge < 0 or e == n or abs(rates[e, column]) > abs(rates[edge, column]))
            ):
                edge = e
                next_step = ratios[e]
        bound -= (next_step - step) * infeasibility
        step = next_step
        if edge < 0 or bound <= cutoff * (1 - SLACK):
            edge = NONE
            break
        if edge < n:
            f = nonbasic[edge]
            rate = sign * rates[edge, column]
        else:
            f = leaving
            rate = -sign
        old_corner = corner[f]
        new_corner = corner[f] + (-1 if rate > 0 else 1)
        span = corners[new_corner, ACTIVITY] - corners[old_corner, ACTIVITY]
        if abs(rate * span) >= infeasibility:
            _set_segment(envelopes, simplex, column, f, min(old_corner, new_corner))
            break
        infeasibility -= abs(rate * span)
        corner[f] = new_corner
        ratios[edge] = max(_ratio(forms, envelopes, f, new_corner, rate), step)
        if edge < n:
            move(basis, edge, span)
    envelopes.multipliers[leaving] -= sign * step
    for e in range(n):
        envelopes.multipliers[nonbasic[e]] += sign * step * rates[e, column]
    if 0 <= edge < n:
        distance = -sign * infeasibility / rates[edge, column]
        move(basis, edge, distance)
        rates[ACTIVITIES, column] = corners[old_corner, ACTIVITY] + distance
        pivot(basis, edge, column)
    return bound
