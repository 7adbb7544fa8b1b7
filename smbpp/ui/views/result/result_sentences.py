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


def earnings(evaluation: Evaluation) -> str:
    """The revenue, the profit and the number of buyers."""
    profit = f" and profit {money(evaluation.objective)}" if evaluation.instance.costs.any() else ""
    customers = count(evaluation.instance.weights.sum())
    buyers = count(evaluation.buyers)
    return f"Revenue {money(evaluation.revenue)}{profit}, from {buyers} buyers among {customers} customers."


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
    """Whether the prices are proven optimal, and otherwise how far from the best they may be."""
    if false_bounds.bound_may_be_false(result):
        return false_bounds.CAVEAT
    aim = goal(result.instance)
    lists = _allowed_lists(result)
    opening = "Interrupted: these are the best prices so far. " if result.status == "interrupted" else ""
    if result.gap <= DEFAULT_GAP:
        return f"{opening}Proven optimal: no {lists} earns more {aim} from these customers."
    if not opening:
        opening = "Optimal within the gap asked for. " if result.status == "optimal" else "Not proven optimal. "
    gap_in_percent = math.ceil(result.gap * 1e4) / 100  # rounded up, so that the claim stays true
    return (
        f"{opening}No {lists} earns more {aim} than {money(result.bound)}, so these prices are "
        f"at most {gap_in_percent:.2f}% short of the best, and may be closer."
    )


def whose_figures(instance: Instance) -> str:
    """The warning that the figures are in-sample."""
    if instance.headroom == 0:
        return "These figures are no advice: `smbpp recommend` says what these sales do show."
    return (
        f"These figures are for the {count(instance.weights.sum())} customers in the file, whose budgets the prices "
        "were fitted to. New customers usually bring less: `smbpp recommend` finds prices for them."
    )


def evaluation_notes(evaluation: Evaluation) -> list[str]:
    """The constraints that the prices violate, and what sales records cannot show."""
    return [
        *(f"These prices break {constraint}." for constraint in evaluation.broken),
        *sales_caveat(evaluation.instance),
    ]


def provenance(result: Result) -> str:
    """The method, the solver and the time that it took."""
    solver = f", with {result.formulation} on {result.backend}" if result.backend else ""
    linearised = " (bilinear terms linearised exactly)" if result.linearised else ""
    cuts = "" if result.rounds is None else f", {result.cuts:,} cuts in {result.rounds:,} rounds"
    return f"Method {result.method}{solver}{linearised}{cuts}, {result.runtime:.2f} s."


def change_sentence(comparison: Change) -> str:
    """How many customers are won and lost against today's prices, and the largest orders lost."""
    text = f"Against today's prices, customers won: {count(comparison.won)}; customers lost: {count(comparison.lost)}."
    if comparison.lost:
        lost = np.flatnonzero(comparison.lost_customers)
        largest = lost[np.argsort(-comparison.before.bundle_prices[lost], kind="stable")[:5]]
        names = ", ".join(str(comparison.after.instance.customers[j]) for j in largest)
        text += f" {'The largest orders lost' if len(lost) > 5 else 'Lost'}: {names}."
    return text


def caveats(result: Result) -> list[str]:
    """What a reader must know before acting on the result."""
    comparison = change(result.evaluation)
    found = sales_caveat(result.instance)
    if result.instance.segments is not None:
        found.append("This is one list for all segments. `smbpp recommend` gives one for each.")
    if comparison is not None and result.instance.paid is not None:
        found.append("Today's figures are what was really paid, discounts included.")
    elif comparison is not None and comparison.after.objective < comparison.before.objective:
        broken = listed(comparison.before.broken) or "the price step, a limit or a cost"
        found.append(f"Today's prices earn more, but they break {broken}, so they are not allowed.")
    elif comparison is not None and comparison.before.broken:
        found.append(f"Today's prices break {listed(comparison.before.broken)}; their figures leave that aside.")
    instance = result.instance
    evaluation = result.evaluation
    willing = affordable(instance, evaluation.bundle_prices) & (instance.bundle_sizes > 0)
    if refused := (instance.weights * willing - evaluation.served).sum():
        found.append(f"Customers who are exactly on budget, and are turned away for lack of stock: {count(refused)}.")
    return found


def holdout_sentences(holdout: Holdout, instance: Instance) -> list[str]:
    """What the holdout shows about overfitting."""
    if instance.paid is None or holdout.current_held is None:
        return _holdout_of_budgets(holdout, instance)
    earned = (
        f"{money(holdout.held)} of {goal(instance)} from each of the {count(holdout.held_customers)} orders held out"
    )
    really = f"which really brought {money(holdout.current_held)}"
    fitted = count(holdout.fitted_customers)
    if not instance.headroom:
        return [
            "A holdout of sales cannot show a gain, because everyone in it bought and nobody is taken to pay more. "
            f"Prices fitted on the other {fitted} orders would keep {earned}, {really}."
        ]
    return [
        f"{assuming(instance)}, prices fitted on {fitted} orders would earn {earned}, {really}.",
        _margin_of_error(holdout),
    ]


def _margin_of_error(holdout: Holdout) -> str:
    return (
        f"By chance alone the held-out figure may be off by {money(ERRORS_IN_RANGE * holdout.held_error)} either way. "
        "The final prices come from all customers."
    )


def _holdout_of_budgets(holdout: Holdout, instance: Instance) -> list[str]:
    aim = goal(instance)
    fitted = count(holdout.fitted_customers)
    held = count(holdout.held_customers)
    sentences = [
        f"Prices fitted on {fitted} customers earn {money(holdout.fitted)} of {aim} a customer there, "
        f"and {money(holdout.held)} on the {held} customers held out"
        + (f" ({percent_change(holdout.fitted, holdout.held)})." if holdout.fitted else ".")
    ]
    in_sample = holdout.fitted
    held_out = holdout.held
    what = f"the {aim}"
    if holdout.current_fitted is not None and holdout.current_held is not None:
        in_sample = holdout.fitted - holdout.current_fitted
        held_out = holdout.held - holdout.current_held
        what = "the gain"
        sentences.append(
            f"Today's current prices earn {money(holdout.current_fitted)} and {money(holdout.current_held)} on the "
            f"same two groups, so the gain a customer is {money(in_sample)} when fitted and {money(held_out)} when "
            "held out."
        )
    if in_sample > held_out:
        sentences.append(
            f"Optimal prices sit exactly on the budgets they were fitted to: here that overstates {what} by "
            f"{money(in_sample - held_out)} a customer. Expect the held-out figure from new customers."
        )
    else:
        sentences.append(f"On this split the fit does not overstate {what}, although it usually does.")
    return [*sentences, _margin_of_error(holdout)]


def thin_sentence(evaluation: Evaluation) -> str | None:
    """The warning of prices that rest on very few buyers, if there are any."""
    thin = thinly_supported(evaluation)
    buyers = evaluation.product_buyers
    if not len(thin):
        return None
    named = ", ".join(f"{evaluation.instance.products[i]} ({count(buyers[i])})" for i in thin[:8])
    more = f" and {len(thin) - 8:,} more" if len(thin) > 8 else ""
    return f"Prices that rest on very few customers, {FEW_BUYERS} buyers or fewer: {named}{more}."


def evaluation_rows(evaluation: Evaluation) -> list[tuple[str, Any]]:
    """The main figures, as rows of a workbook's summary."""
    rows = [("revenue", evaluation.revenue), ("profit", evaluation.objective), ("buyers", evaluation.buyers)]
    rows.append(("customers", float(evaluation.instance.weights.sum())))
    if comparison := change(evaluation):
        rows += [("current revenue", comparison.before.revenue), ("current profit", comparison.before.objective)]
        rows += [
            ("current buyers", comparison.before.buyers),
            ("customers won", comparison.won),
            ("customers lost", comparison.lost),
        ]
    return [(label, float(f"{value:.15g}")) for label, value in rows]


def summary_rows(result: Result, holdout: Holdout | None) -> list[tuple[str, Any]]:
    """The rows of a result's summary in a workbook."""
    notes = [
        whose_figures(result.instance),
        *caveats(result),
        what_binds(result.binding, 100),
        thin_sentence(result.evaluation),
    ]
    if holdout:
        notes += holdout_sentences(holdout, result.instance)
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
