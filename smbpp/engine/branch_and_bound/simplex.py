"""The dual simplex method on a box's envelopes, with long steps and steepest-edge pricing."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats, Ints
from smbpp.core.tolerances import BRANCH_PIVOT, DRIFT, NARROWEST_DROP, OUTWARD_ROUNDING, PAST_CUTOFF, SLACK
from smbpp.engine.branch_and_bound.basis import AGE, LEVELS, NORMS, PIVOTS_PER_RESET, Basis, exchange, move, reset
from smbpp.engine.branch_and_bound.envelope import (
    LEVEL,
    REVENUE,
    SLOPE,
    Envelopes,
    Forms,
    bound_by_multipliers,
    first_corner,
)
from smbpp.engine.jit import NONE, inner, specialised


class Simplex(NamedTuple):
    basis: Basis
    corner: Ints
    """For each form: the corner at which it is held, or else the one that begins the segment whose slope it has."""
    lows: Floats
    highs: Floats
    """For each column: the levels between which its multiplier is optimal."""
    turns: Floats
    """For each edge, during a step: how far the turn may go before its multiplier meets a slope."""
    scores: Floats

    @classmethod
    def over(cls, forms: Forms) -> "Simplex":
        corner = np.zeros(len(forms.edge_starts) - 1, np.int64)
        lows, highs, scores = np.zeros((3, len(forms.starts) - 1))
        return cls(Basis.over(forms), corner, lows, highs, np.zeros(forms.products + 1), scores)


@inner
def bound_box(forms: Forms, envelopes: Envelopes, simplex: Simplex, cutoff: float) -> float:
    """A valid bound. If it is not what the simplex method believed, the tableau has drifted, and is made anew."""
    basis = simplex.basis
    n = forms.products
    for _ in range(2):
        believed = _minimise(forms, envelopes, simplex, cutoff)
        bound = bound_by_multipliers(forms, envelopes)
        if bound <= cutoff or cutoff < believed >= bound * (1 - DRIFT):
            break
        basis.order[AGE] = PIVOTS_PER_RESET
    for k in range(len(envelopes.levels)):
        f = basis.order[k]
        envelopes.levels[f] = envelopes.corners[simplex.corner[f], LEVEL] if k < n else basis.rates[LEVELS, k - n]
    return bound


@inner
def _minimise(forms: Forms, envelopes: Envelopes, simplex: Simplex, cutoff: float) -> float:
    """From the present basis, until the optimum or the cutoff."""
    levels = simplex.basis.rates[LEVELS]
    norms = simplex.basis.rates[NORMS]
    lows = simplex.lows
    highs = simplex.highs
    scores = simplex.scores
    bound = _resume(forms, envelopes, simplex)
    # The limit guards against cycling. Ending early only weakens the bound.
    for _ in range(20 + 4 * len(simplex.corner)):
        for c in range(len(scores)):
            outside = max(lows[c] - levels[c], levels[c] - highs[c])
            counts = outside > NARROWEST_DROP * abs(levels[c]) + OUTWARD_ROUNDING
            scores[c] = outside * outside / max(norms[c], 1.0) if counts else 0.0
        column = NONE
        top = 0.0
        for c in range(len(scores)):
            if scores[c] > top:
                column = c
                top = scores[c]
        if column < 0 or bound <= cutoff * (1 - SLACK):
            break
        bound = _long_step(forms, envelopes, simplex, column, bound, cutoff)
    return bound


@specialised
def _place(envelopes: Envelopes, simplex: Simplex, column: int, form: int, corner: int) -> None:
    """Put a form that is not held on the segment that begins at this corner."""
    simplex.corner[form] = corner
    simplex.lows[column] = envelopes.corners[corner, LEVEL]
    simplex.highs[column] = envelopes.corners[min(corner + 1, envelopes.last[form]), LEVEL]


@inner
def _resume(forms: Forms, envelopes: Envelopes, simplex: Simplex) -> float:
    """Multipliers that fit the new envelopes, and their bound. Every interval is finite, so any basis will do."""
    basis = simplex.basis
    corners = envelopes.corners
    multipliers = envelopes.multipliers
    n = forms.products
    levels = basis.rates[LEVELS]
    slopes = simplex.scores
    if basis.order[AGE] >= PIVOTS_PER_RESET:
        reset(basis, forms)
        for c in range(len(slopes)):
            levels[c] = envelopes.levels[n + c]
    for c in range(len(slopes)):
        f = basis.order[n + c]
        k = first_corner(forms, f)
        last = envelopes.last[f]
        while k + 1 < last and corners[k + 1, LEVEL] < levels[c]:
            k += 1
        _place(envelopes, simplex, c, f, k)
        multipliers[f] = slopes[c] = corners[k, SLOPE] if k < last else 0.0
        levels[c] = 0.0
    for e in range(n):
        f = basis.order[e]
        total = 0.0
        for c in range(len(slopes)):
            total -= slopes[c] * basis.rates[e, c]
        k = first_corner(forms, f)
        while k < envelopes.last[f] and corners[k, SLOPE] > total:
            k += 1
        multipliers[f] = total
        simplex.corner[f] = k
        if corners[k, LEVEL] != 0:
            move(basis, e, corners[k, LEVEL])
    bound = 0.0
    for f in range(len(multipliers)):
        bound += corners[simplex.corner[f], REVENUE] - multipliers[f] * corners[simplex.corner[f], LEVEL]
    return bound


@specialised
def _turn_to_slope(forms: Forms, envelopes: Envelopes, form: int, corner: int, rate: float) -> float:
    """How far a turn may go before the multiplier of a form at this corner, changing at this rate, meets a slope."""
    k = corner - (rate > 0)
    if abs(rate) > BRANCH_PIVOT and first_corner(forms, form) <= k < envelopes.last[form]:
        return max((envelopes.corners[k, SLOPE] - envelopes.multipliers[form]) / rate, 0.0)
    return np.inf


@inner
def _long_step(forms: Forms, envelopes: Envelopes, simplex: Simplex, column: int, bound: float, cutoff: float) -> float:
    """Turn the multiplier of a form that lies outside its segment, and the held ones with it, while the bound falls."""
    basis = simplex.basis
    corners = envelopes.corners
    corner = simplex.corner
    turns = simplex.turns
    n = forms.products
    rates = basis.rates
    held = basis.order
    form = basis.order[n + column]
    level = basis.rates[LEVELS, column]
    way = 1.0 if level > simplex.highs[column] else -1.0
    outside = max(level - simplex.highs[column], simplex.lows[column] - level)
    corner[form] = min(corner[form] + (way > 0), envelopes.last[form])
    # Edge n stands for the form's own multiplier.
    for e in range(n):
        turns[e] = _turn_to_slope(forms, envelopes, held[e], corner[held[e]], way * rates[e, column])
    turns[n] = _turn_to_slope(forms, envelopes, form, corner[form], -way)
    turned = 0.0
    while True:
        edge = NONE
        turn = turned + (1.5 * max(bound - cutoff, 0.0) + PAST_CUTOFF * cutoff) / outside
        for e in range(n + 1):
            # Of equal turns, the one with the largest pivot.
            if turns[e] < turn or (
                turns[e] == turn and (edge < 0 or e == n or abs(rates[e, column]) > abs(rates[edge, column]))
            ):
                edge = e
                turn = turns[e]
        bound = bound - (turn - turned) * outside
        turned = turn
        if edge < 0 or bound <= cutoff * (1 - SLACK):
            edge = NONE
            break
        f, speed = (held[edge], way * rates[edge, column]) if edge < n else (form, -way)
        old = corner[f]
        new = corner[f] + (-1 if speed > 0 else 1)
        span = corners[new, LEVEL] - corners[old, LEVEL]
        if abs(speed * span) >= outside:
            _place(envelopes, simplex, column, f, min(old, new))
            break
        outside -= abs(speed * span)
        corner[f] = new
        turns[edge] = max(_turn_to_slope(forms, envelopes, f, new, speed), turned)
        if edge < n:
            move(basis, edge, span)
    envelopes.multipliers[form] -= way * turned
    for e in range(n):
        envelopes.multipliers[held[e]] += way * turned * rates[e, column]
    if 0 <= edge < n:
        distance = -way * outside / rates[edge, column]
        move(basis, edge, distance)
        rates[LEVELS, column] = corners[old, LEVEL] + distance
        exchange(basis, edge, column)
    return bound
