"""A comparison of schemes in plain words and in tables of text."""

from __future__ import annotations

from itertools import islice

from smbpp.analysis import Comparison, Scheme
from smbpp.analysis.advice.recommendation import ERRORS_IN_RANGE
from smbpp.report.advice_words import Rows, about, span
from smbpp.report.words import count, exact_prices, goal, money, sales_caveat

MEANINGS = {
    "items": "a price for each product",
    "pure": "one price for everything",
    "customized": "one price for any so many",
    "size": "a price for each size",
    "mixed": "items and packages",
    "personalized": "a quote for each request",
}
_NONE = "-"


def table_rows(comparison: Comparison) -> Rows:
    aim = goal(comparison.instance).capitalize()
    header = ["Scheme", "The seller sets", "Prices", f"{aim} on the file", "From a new customer", "Standard error"]
    return header, [
        [
            scheme.name + " *" * (not scheme.keeps_constraints),
            MEANINGS[scheme.name],
            _NONE if scheme.num_prices is None else count(scheme.num_prices),
            _NONE if scheme.objective is None else money(scheme.objective),
            *(_NONE if each is None else about(each, scheme.error or 0) for each in (scheme.expected, scheme.error)),
        ]
        for scheme in comparison.schemes
    ]


def verdict(comparison: Comparison) -> list[str]:
    if not comparison.leaders:
        return [
            f"The schemes stand in the order of their {goal(comparison.instance)} on this file, which flatters them."
        ]
    first, *level = (comparison[name] for name in comparison.leaders)
    tested = [each for each in comparison.schemes if each.expected is not None]
    the = "The" if all(each.keeps_constraints for each in tested) else "Within your limits and rules, the"
    if len(tested) == 1:
        return [expectation(first)]
    if not level:
        return [f"{the} best for new customers is {first.name}.", expectation(first)]
    simplest = min([first, *level], key=lambda each: (each.name == "personalized", each.num_prices or 0, each.name))
    names = ", ".join(comparison.leaders[:-1]) + f" and {comparison.leaders[-1]}"
    return [
        f"{the} leaders are {names}, and this file cannot tell them apart.",
        f"The simplest of them is {simplest.name}.",
        expectation(simplest),
    ]


def expectation(scheme: Scheme) -> str:
    if scheme.expected is None or scheme.error is None:
        return f"Nothing is known of what {scheme.name} would earn from new customers."
    return (
        f"With {scheme.name}, expect {about(scheme.expected, scheme.error)} of {goal(scheme.instance)} "
        f"from each new customer (likely {span(scheme.expected, scheme.error)})."
    )


def notes(comparison: Comparison) -> list[str]:
    """Each note stands once, after the schemes that it is about."""
    about_whom: dict[str, list[str]] = {}
    for scheme in comparison.schemes:
        for sentence in filter(None, scheme.note.removesuffix(".").split(". ")):
            about_whom.setdefault(sentence, []).append(scheme.name)
    by_names: dict[str, str] = {}
    for sentence, names in about_whom.items():
        whom = f"{', '.join(names)}:" if len(names) < len(comparison) else ""
        by_names[whom] = f"{by_names.get(whom, whom)} {sentence}.".strip()
    sentences = list(by_names.values())
    marked = any(not each.keeps_constraints and each.tariff for each in comparison.schemes)
    if "mixed" in comparison and comparison["mixed"].tariff and not comparison["mixed"].packages:
        sentences.append("mixed: No package was found that would earn more, so it is the same as items.")
    return sentences + ["The figures of a scheme with a * ignore what it cannot honour."] * marked


def method(comparison: Comparison) -> list[str]:
    sentences = sales_caveat(comparison.instance)
    if any(each.expected is not None and each.objective is not None for each in comparison.schemes):
        sentences.append(
            "The figure on the file is fitted to these very customers. The one for a new customer comes from customers "
            "who were held out, the same ones for every scheme. "
            f"A likely range is {ERRORS_IN_RANGE} standard errors each way."
        )
    return sentences


def price_rows(scheme: Scheme, most: int) -> Rows:
    shown = dict(islice(scheme.prices.items(), most))
    rows = zip(map(str, shown), exact_prices(list(shown.values())), strict=True)
    return ["For", "Price"], [list(row) for row in rows]


def how_to_read(scheme: Scheme) -> str:
    return {
        "items": "A customer pays the sum of their products' prices.",
        "pure": "A customer pays this price, whatever they want.",
        "customized": "A customer pays for as many of these packs as their bundle needs.",
        "size": "A customer takes the cheapest packs that cover their number of units.",
        "mixed": "A customer takes a package where it is cheaper than what they want of it, and the rest singly.",
        "personalized": "A request that is not listed is quoted from the fitted budgets.",
    }[scheme.name]
