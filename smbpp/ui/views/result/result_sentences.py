"""What prices earn from the customers in the file, in plain words."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from smbpp.analyst.diagnostics.before_after import Change, change
from smbpp.analyst.diagnostics.breakdown import FEW_BUYERS, thinly_supported
from smbpp.analyst.diagnostics.holdout import Holdout
from smbpp.analyst.folds import ERRORS_IN_RANGE
from smbpp.core import false_bounds
from smbpp.core.evaluation import Evaluation, affordable
from smbpp.core.instance import Instance
from smbpp.core.result import Result
from smbpp.core.tolerances import DEFAULT_GAP
from smbpp.ui.views.wording import assuming, count, goal, listed, money, percent_change, sales_caveat, what_binds


def earnings(scored: Evaluation) -> str:
    profit = f" and profit {money(scored.objective)}" if scored.instance.costs.any() else ""
    customers = count(scored.instance.weights.sum())
    return f"Revenue {money(scored.revenue)}{profit}, from {count(scored.buyers)} buyers among {customers} customers."


def _allowed_lists(result: Result) -> str:
    instance = result.instance
    lists = "price list"
    if result.price_step:
        lists += f" in steps of {result.price_step:g}"
    if instance.min_prices.any() or np.isfinite(instance.max_prices).any():
        lists += " within the limits"
    if result.price_ending:
        lists += f" ending in {result.price_ending:g}"
    present = {
        "the rules": instance.rules,
        "the stock": instance.scarce.any(),
        "the cap on changes": result.problem.caps_changes,
    }
    kept = " and ".join(what for what, is_there in present.items() if is_there)
    return f"{lists} that keeps {kept}" if kept else lists


def verdict(result: Result) -> str:
    if false_bounds.bound_may_be_false(result):
        return false_bounds.CAVEAT
    aim = goal(result.instance)
    lists = _allowed_lists(result)
    opening = "Interrupted: these are the best prices so far. " if result.status == "interrupted" else ""
    if result.gap <= DEFAULT_GAP:
        return f"{opening}Proven optimal: no {lists} earns more {aim} from these customers."
    opening = opening or (
        "Optimal within the gap asked for. " if result.status == "optimal" else "Not proven optimal. "
    )
    return (
        f"{opening}No {lists} earns more {aim} than {money(result.bound)}, so these prices are "
        f"at most {math.ceil(result.gap * 1e4) / 100:.2f}% short of the best, and may be closer."
    )


def whose_figures(instance: Instance) -> str:
    if instance.headroom == 0:
        return "These figures are no advice: `smbpp recommend` says what these sales do show."
    return (
        f"These figures are for the {count(instance.weights.sum())} customers in the file, whose budgets the prices "
        "were fitted to. New customers usually bring less: `smbpp recommend` finds prices for them."
    )


def evaluation_notes(scored: Evaluation) -> list[str]:
    return [*(f"These prices break {each}." for each in scored.broken), *sales_caveat(scored.instance)]


def provenance(result: Result) -> str:
    solver = f", with {result.formulation} on {result.backend}" if result.backend else ""
    linearised = " (bilinear terms linearised exactly)" if result.linearised else ""
    cuts = "" if result.rounds is None else f", {result.cuts:,} cuts in {result.rounds:,} rounds"
    return f"Method {result.method}{solver}{linearised}{cuts}, {result.runtime:.2f} s."


def change_sentence(moved: Change) -> str:
    text = f"Against today's prices, customers won: {count(moved.won)}; customers lost: {count(moved.lost)}."
    if moved.lost:
        lost = np.flatnonzero(moved.lost_customers)
        largest = lost[np.argsort(-moved.before.bundle_prices[lost], kind="stable")[:5]]
        names = ", ".join(str(moved.after.instance.customers[j]) for j in largest)
        text += f" {'The largest orders lost' if len(lost) > 5 else 'Lost'}: {names}."
    return text


def caveats(result: Result) -> list[str]:
    moved = change(result.evaluation)
    found = sales_caveat(result.instance)
    if result.instance.segments is not None:
        found.append("This is one list for all segments. `smbpp recommend` gives one for each.")
    if moved is not None and result.instance.paid is not None:
        found.append("Today's figures are what was really paid, discounts included.")
    elif moved is not None and moved.after.objective < moved.before.objective:
        broken = listed(moved.before.broken) or "the price step, a limit or a cost"
        found.append(f"Today's prices earn more, but they break {broken}, so they are not allowed.")
    elif moved is not None and moved.before.broken:
        found.append(f"Today's prices break {listed(moved.before.broken)}; their figures leave that aside.")
    instance = result.instance
    scored = result.evaluation
    willing = affordable(instance, scored.bundle_prices) & (instance.bundle_sizes > 0)
    if refused := (instance.weights * willing - scored.served).sum():
        found.append(f"Customers who are exactly on budget, and are turned away for lack of stock: {count(refused)}.")
    return found


def holdout_sentences(test: Holdout, instance: Instance) -> list[str]:
    if instance.paid is None or test.current_held is None:
        return _holdout_of_budgets(test, instance)
    earned = f"{money(test.held)} of {goal(instance)} from each of the {count(test.held_customers)} orders held out"
    really = f"which really brought {money(test.current_held)}"
    if not instance.headroom:
        return [
            "A holdout of sales cannot show a gain, because everyone in it bought and nobody is taken to pay more. "
            f"Prices fitted on the other {count(test.fitted_customers)} orders would keep {earned}, {really}."
        ]
    return [
        f"{assuming(instance)}, prices fitted on {count(test.fitted_customers)} orders would earn {earned}, {really}.",
        _by_chance(test),
    ]


def _by_chance(test: Holdout) -> str:
    return (
        f"By chance alone the held-out figure may be off by {money(ERRORS_IN_RANGE * test.held_error)} either way. "
        "The final prices come from all customers."
    )


def _holdout_of_budgets(test: Holdout, instance: Instance) -> list[str]:
    aim = goal(instance)
    fitted = count(test.fitted_customers)
    held = count(test.held_customers)
    sentences = [
        f"Prices fitted on {fitted} customers earn {money(test.fitted)} of {aim} a customer there, "
        f"and {money(test.held)} on the {held} customers held out"
        + (f" ({percent_change(test.fitted, test.held)})." if test.fitted else ".")
    ]
    promised = test.fitted
    kept = test.held
    what = f"the {aim}"
    if test.current_fitted is not None and test.current_held is not None:
        promised = test.fitted - test.current_fitted
        kept = test.held - test.current_held
        what = "the gain"
        sentences.append(
            f"Today's current prices earn {money(test.current_fitted)} and {money(test.current_held)} on the same two "
            f"groups, so the gain a customer is {money(promised)} when fitted and {money(kept)} when held out."
        )
    if promised > kept:
        sentences.append(
            f"Optimal prices sit exactly on the budgets they were fitted to: here that overstates {what} by "
            f"{money(promised - kept)} a customer. Expect the held-out figure from new customers."
        )
    else:
        sentences.append(f"On this split the fit does not overstate {what}, although it usually does.")
    return [*sentences, _by_chance(test)]


def thin_sentence(scored: Evaluation) -> str | None:
    thin = thinly_supported(scored)
    buyers = scored.product_buyers
    if not len(thin):
        return None
    named = ", ".join(f"{scored.instance.products[i]} ({count(buyers[i])})" for i in thin[:8])
    more = f" and {len(thin) - 8:,} more" if len(thin) > 8 else ""
    return f"Prices that rest on very few customers, {FEW_BUYERS} buyers or fewer: {named}{more}."


def evaluation_rows(scored: Evaluation) -> list[tuple[str, Any]]:
    rows = [("revenue", scored.revenue), ("profit", scored.objective), ("buyers", scored.buyers)]
    rows.append(("customers", float(scored.instance.weights.sum())))
    if moved := change(scored):
        rows += [("current revenue", moved.before.revenue), ("current profit", moved.before.objective)]
        rows += [("current buyers", moved.before.buyers), ("customers won", moved.won), ("customers lost", moved.lost)]
    return [(label, float(f"{value:.15g}")) for label, value in rows]


def summary_rows(result: Result, test: Holdout | None) -> list[tuple[str, Any]]:
    notes = [
        whose_figures(result.instance),
        *caveats(result),
        what_binds(result.binding, 100),
        thin_sentence(result.evaluation),
    ]
    if test:
        notes += holdout_sentences(test, result.instance)
    return [
        *evaluation_rows(result.evaluation),
        ("bound", float(f"{result.bound:.15g}")),
        ("gap", float(f"{result.gap:.15g}")),
        ("status", result.status),
        ("verdict", verdict(result)),
        *(("note", note) for note in notes if note),
        ("made by", provenance(result)),
        ("seed", result.seed),
        ("price step", result.price_step),
        ("smbpp version", result.versions.get("smbpp")),
    ]
