"""Numbers and findings in plain words, shared by the terminal, the workbook and the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from smbpp.analysis import Holdout
from smbpp.analysis.before_after import Change, change
from smbpp.analysis.breakdown import FEW_BUYERS, thinly_supported
from smbpp.analysis.explain import Cost
from smbpp.problem.arrays import plain
from smbpp.problem.evaluation import Evaluation, affordable
from smbpp.problem.instance import Instance
from smbpp.problem.tolerances import DEFAULT_GAP
from smbpp.result import Result


def money(amount: float) -> str:
    return f"{amount:,.2f}" if abs(amount) >= 1 or amount == 0 else f"{amount:.4g}"


def count(number: float) -> str:
    return f"{plain(round(number, 2)):,}"


def exact_prices(prices: Any) -> list[str]:
    """Every digit, because a price that is rounded up loses buyers. Whole prices show no cents if all are whole."""
    least = 0 if all(float(price).is_integer() for price in prices) else 2
    parts = (np.format_float_positional(price, trim="-").partition(".") for price in prices)
    return [f"{int(whole):,}" + (f".{rest.ljust(least, '0')}" if least else "") for whole, _, rest in parts]


def percent_change(before: float, after: float) -> str:
    return f"{(after - before) / abs(before):+.1%}" if before else ""


def goal(instance: Instance) -> str:
    return "profit" if instance.costs.any() else "revenue"


def earnings(scored: Evaluation) -> str:
    profit = f" and profit {money(scored.objective)}" if scored.instance.costs.any() else ""
    customers = count(scored.instance.weights.sum())
    return f"Revenue {money(scored.revenue)}{profit}, from {count(scored.buyers)} buyers among {customers} customers."


def verdict(result: Result) -> str:
    instance, aim = result.instance, goal(result.instance)
    rules = [f" in steps of {result.price_step:g}"] if result.price_step else []
    rules += [" within the limits"] if instance.min_prices.any() or np.isfinite(instance.max_prices).any() else []
    rules += [f" ending in {result.price_ending:g}"] if result.price_ending else []
    kept = {
        "the rules": instance.rules,
        "the stock": instance.scarce.any(),
        "the cap on changes": result.problem.caps_changes,
    }
    rules += [" that keeps " + " and ".join(what for what in kept if kept[what])] if any(kept.values()) else []
    lists = "price list" + "".join(rules)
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
    return (
        f"These figures are for the {count(instance.weights.sum())} customers in the file, whose budgets the prices "
        "were fitted to. New customers usually bring less: `smbpp recommend` finds prices for them."
    )


def listed(texts: Sequence[str], most: int = 5) -> str:
    return "; ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if texts[most:] else "")


def what_binds(texts: Sequence[str], most: int = 8) -> list[str]:
    return [f"These bind: {listed(texts, most)}."] if texts else []


def cost_rows(costs: Sequence[Cost], instance: Instance) -> tuple[list[str], list[list[str]]]:
    def shown(each: Cost) -> str:
        return "no time to try" if each.cost is None else "about " * (not each.proven) + money(each.cost)

    return ["Without", f"More {goal(instance)}"], [[each.constraint, shown(each)] for each in costs]


def evaluation_notes(scored: Evaluation) -> list[str]:
    return [*(f"These prices break {each}." for each in scored.broken), *sales_caveat(scored.instance)]


def sales_caveat(instance: Instance) -> list[str]:
    """What sales records cannot show, if that is where the budgets come from."""
    if instance.headroom is None:
        return []
    if instance.headroom:
        return [
            f"These budgets are what buyers paid plus {100 * instance.headroom:g}%, which is your assumption: sales "
            "records cannot show how much more they would have paid, nor who walked away, and any rise rests on it."
        ]
    return [
        "These budgets are what buyers paid: sales records cannot show how much more they would have paid, nor who "
        "walked away, so they cannot justify a rise and they flatter a cut."
    ]


def provenance(result: Result) -> str:
    solver = f", with {result.formulation} on {result.backend}" if result.backend else ""
    linearised = " (bilinear terms linearised exactly)" if result.linearised else ""
    return f"Method {result.method}{solver}{linearised}, {result.runtime:.2f} s."


def change_rows(moved: Change) -> list[tuple[str, str, str, str]]:
    """Label, today, new, change."""
    before, after = moved.before, moved.after
    amounts: list[tuple[str, float, float, Any]] = [("Revenue", before.revenue, after.revenue, money)]
    amounts += [("Profit", before.objective, after.objective, money)] if after.instance.costs.any() else []
    amounts += [("Buyers", before.buyers, after.buyers, count)]
    return [(label, show(old), show(new), percent_change(old, new)) for label, old, new, show in amounts]


def change_sentence(moved: Change) -> str:
    text = f"Against today's prices, customers won: {count(moved.won)}; customers lost: {count(moved.lost)}."
    if moved.lost:
        lost = np.flatnonzero(moved.lost_customers)
        largest = lost[np.argsort(-moved.before.bundle_prices[lost], kind="stable")[:5]]
        names = ", ".join(str(moved.after.instance.customers[j]) for j in largest)
        text += f" {'The largest orders lost' if len(lost) > 5 else 'Lost'}: {names}."
    return text


def caveats(result: Result) -> list[str]:
    moved, found = change(result.evaluation), sales_caveat(result.instance)
    if moved is not None and moved.after.objective < moved.before.objective:
        broken = listed(moved.before.broken) or "the price step, a limit or a cost"
        found.append(f"Today's prices earn more, but they break {broken}, so they are not allowed.")
    elif moved is not None and moved.before.broken:
        found.append(f"Today's prices break {listed(moved.before.broken)}; their figures leave that aside.")
    instance, scored = result.instance, result.evaluation
    willing = affordable(instance, scored.bundle_prices) & (instance.bundle_sizes > 0)
    if refused := (instance.weights * willing - scored.served).sum():
        found.append(f"Customers who are exactly on budget, and are turned away for lack of stock: {count(refused)}.")
    return found


def holdout_sentences(test: Holdout, instance: Instance) -> list[str]:
    aim, fitted, held = goal(instance), count(test.fitted_customers), count(test.held_customers)
    sentences = [
        f"Prices fitted on {fitted} customers earn {money(test.fitted)} of {aim} a customer there, "
        f"and {money(test.held)} on the {held} customers held out"
        + (f" ({percent_change(test.fitted, test.held)})." if test.fitted else ".")
    ]
    promised, kept, what = test.fitted, test.held, f"the {aim}"
    if test.current_fitted is not None and test.current_held is not None:
        promised, kept, what = test.fitted - test.current_fitted, test.held - test.current_held, "the gain"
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
    sentences.append(
        f"By chance alone the held-out figure may be off by {money(2 * test.held_error)} either way. "
        "The final prices come from all customers."
    )
    return sentences


def thin_sentence(scored: Evaluation) -> str | None:
    thin, buyers = thinly_supported(scored), scored.product_buyers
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
        *what_binds(result.binding, 100),
        thin_sentence(result.evaluation),
    ]
    notes += holdout_sentences(test, result.instance) if test else []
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
