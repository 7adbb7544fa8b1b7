"""A comparison of schemes in plain words."""

from __future__ import annotations

from typing import NamedTuple

from smbpp.analyst.folds import Estimate
from smbpp.analyst.schemes.comparison import Comparison, Scheme
from smbpp.ui.views.intervals import DEFINITION, gain_with_interval, interval
from smbpp.ui.views.wording import about, against_actual, assuming, goal, money, sales_caveat, span


class Description(NamedTuple):
    """What is said of a scheme, whatever its prices."""

    seller_sets: str
    """It completes "The seller sets ..."."""
    how_to_read: str
    """The sentence under its price list."""
    listed_by: str = "for"
    """In a saved price list, the heading over what each price buys."""


DESCRIPTIONS = {
    "items": Description("a price for each product", "A customer pays the sum of their products' prices.", "product"),
    "pure": Description("one price for everything", "A customer pays this price, whatever they want."),
    "customized": Description(
        "any M items for one price", "A customer pays for as many of these packs as their bundle needs."
    ),
    "size": Description(
        "a price for each size", "A customer takes the cheapest packs that cover their number of units."
    ),
    "mixed": Description(
        "items and packages",
        "A customer takes a package where it is cheaper than what they want of it, and the rest singly.",
    ),
    "personalized": Description(
        "a quote for each bundle", "A new customer gets the offer, which comes from the fitted budgets, for any bundle."
    ),
}
"""By the scheme's name."""


def verdict(comparison: Comparison) -> list[str]:
    """How to sell, and what to expect of it. The first sentence must be true even if nothing else is read."""
    instance = comparison.instance
    if instance.headroom == 0:
        return _from_sales_alone(comparison)
    if not comparison.leaders:
        order = f"The schemes stand in the order of their {goal(instance)} on this file"
        return [f"{order}, which overstates what new customers would bring."]
    sentences = _from_held_out(comparison)
    if instance.headroom:
        sentences[0] = f"{assuming(instance)}, {sentences[0][0].lower()}{sentences[0][1:]}"
    return sentences


def _from_sales_alone(comparison: Comparison) -> list[str]:
    instance = comparison.instance
    earned = float(instance.weights @ ((instance.bundle_sizes > 0) * (instance.budgets - instance.bundle_costs)))
    return [
        "Keep your way of selling: everyone in this file bought, so it cannot show what another would earn.",
        f"These orders really brought {goal(instance)} {money(earned)}. The table shows only how much of that each "
        "scheme would keep if nobody paid more than they did.",
    ]


def _from_held_out(comparison: Comparison) -> list[str]:
    leaders = comparison.leaders
    best = comparison[leaders[0]]
    tested = [scheme for scheme in comparison.schemes if scheme.expected is not None]
    if len(tested) == 1:
        return [expectation(best), *_beside_recommend(best)]
    opening = "The" if all(scheme.keeps_constraints for scheme in tested) else "Within your limits and rules, the"
    tie = []
    if len(leaders) > 1:
        names = f"{', '.join(leaders[:-1])} and {leaders[-1]}"
        tie = [f"{opening} leaders are {names}, and this file cannot tell them apart."]
    if best.lead is not None and not _beats_recommend(best):
        stay = "Take item prices from `smbpp recommend`: this file cannot show that any scheme would earn more."
        return [stay, *tie, expectation(best)]
    top = tie or [f"{opening} best for new customers is {best.name}."]
    return [*top, expectation(best), *_beside_recommend(best)]


def _beats_recommend(scheme: Scheme) -> bool:
    return Estimate(scheme.lead or 0.0, scheme.lead_error or 0.0).exceeds()


def _beside_recommend(scheme: Scheme) -> list[str]:
    if scheme.lead is None or scheme.lead_error is None or scheme.expected is None:
        return []
    if not _beats_recommend(scheme):
        return ["This file cannot show that it earns more than the item prices of `smbpp recommend`."]
    gain = gain_with_interval(scheme.lead, scheme.lead_error, scheme.expected - scheme.lead)
    return [f"That is {gain} over item prices like those of `smbpp recommend`."]


def expectation(scheme: Scheme) -> str:
    """What the scheme would bring from a new customer."""
    if scheme.expected is None or scheme.error is None:
        return f"Nothing is known of what {scheme.name} would earn from new customers."
    row = "a quote" if scheme.instance.paid is None else "an order"
    actual = "" if scheme.actual is None else against_actual(scheme.expected, scheme.actual, scheme.error, row)
    return (
        f"With {scheme.name}, expect {about(scheme.expected, scheme.error)} of {goal(scheme.instance)} "
        f"from each new customer ({interval(span(scheme.expected, scheme.error))}){actual}."
    )


def notes(comparison: Comparison) -> list[str]:
    """Each note stands once, after the schemes that it is about."""
    about_whom: dict[str, list[str]] = {}
    for scheme in comparison.schemes:
        for note in scheme.notes:
            about_whom.setdefault(note, []).append(scheme.name)
    by_names: dict[str, list[str]] = {}
    for note, names in about_whom.items():
        whom = f"{', '.join(names)}: " if len(names) < len(comparison) else ""
        by_names.setdefault(whom, []).append(note)
    sentences = [whom + " ".join(own) for whom, own in by_names.items()]
    if any(scheme.tariff and not scheme.keeps_constraints for scheme in comparison.schemes):
        sentences.append("The figures of a scheme with a * ignore what it cannot honour.")
    return sentences


def method(comparison: Comparison) -> list[str]:
    """Where the figures come from, and what they assume."""
    sentences = sales_caveat(comparison.instance)
    if comparison.instance.segments is not None:
        sentences.append("Each scheme has one list for all segments. `smbpp recommend` gives one for each.")
    if any(scheme.expected is not None and scheme.objective is not None for scheme in comparison.schemes):
        sentences.append(
            "The figure on the file is fitted to these very customers. The one for a new customer comes from customers "
            f"who were held out, the same ones for every scheme. {DEFINITION}"
        )
    return sentences
