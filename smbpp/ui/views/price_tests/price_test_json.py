"""A price test and its verdict as JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from smbpp.analyst.price_tests.design import TODAY
from smbpp.analyst.price_tests.price_test import PriceTest, Verdict
from smbpp.core import validation
from smbpp.core.validation import Name
from smbpp.io.formats import codec
from smbpp.io.formats.codec import AMOUNT, NON_NEGATIVE, POSITIVE, SHARE, Document, damaged, within
from smbpp.io.formats.json_format import located

_PLAN_RANGES = {
    **dict.fromkeys(("gain", "requests_needed"), POSITIVE),
    **dict.fromkeys(("accounts_needed", "weeks", "cost", "seed"), NON_NEGATIVE),
    **dict.fromkeys(("cost_share", "discounted"), SHARE),
}
_VERDICT_RANGES = dict.fromkeys(("requests", "requests_needed", "weeks"), NON_NEGATIVE)


def whole_plan(plan: PriceTest) -> Document:
    """The products stand in a list, because JSON would turn numbers into text as keys."""
    lists = {arm: list(prices.values()) for arm, prices in plan.lists.items()}
    return codec.encode(plan) | {"products": list(plan.costs), "lists": lists, "costs": list(plan.costs.values())}


def restore_plan(document: Document, field: str = "") -> PriceTest:
    """A stored plan, checked. `field` says where it lies in its file."""
    names = codec.decode_field(list[Name], document, "products", field)
    with located(f"the field {within(field, 'products')}"):
        products = validation.names(names, "product")
    stored = codec.decode_fields({"lists": Mapping[str, list[float]], "costs": list[float]}, document, field, AMOUNT)
    lists = {
        arm: _by_product(prices, products, within(field, f"lists[{arm!r:.40}]"))
        for arm, prices in stored["lists"].items()
    }
    if len(lists) < 2 or next(iter(lists)) != TODAY:
        raise damaged(within(field, "lists"), f"must have the arm {TODAY!r} first, and at least one more")
    costs = _by_product(stored["costs"], products, within(field, "costs"))
    return codec.decode_record(PriceTest, document, field, _PLAN_RANGES, lists=lists, costs=costs)


def _by_product(amounts: list[float], products: Sequence[Name], field: str) -> dict[Name, float]:
    codec.require_length(amounts, len(products), field)
    return dict(zip(products, amounts, strict=True))


def verdict_figures(verdict: Verdict) -> Document:
    """All but the plan. JSON has no infinity, so an endless range has null at its ends."""
    ranges = {arm: [end if math.isfinite(end) else None for end in ends] for arm, ends in verdict.ranges.items()}
    return codec.encode_fields(verdict, without=["plan"]) | {"ranges": ranges, "prices": verdict.prices}


def restore_verdict(document: Document) -> Verdict:
    """A stored verdict with its plan, checked."""
    plan = restore_plan(codec.decode_field(Document, document, "plan"), "plan")
    stored = codec.decode_field(Mapping[str, tuple[float | None, float | None]], document, "ranges")
    ranges = {arm: _range(low, high, f"ranges[{arm!r:.40}]") for arm, (low, high) in stored.items()}
    verdict = codec.decode_record(Verdict, document, "", _VERDICT_RANGES, plan=plan, ranges=ranges)
    _check_arms(verdict)
    _check_decision(verdict)
    codec.decode_field(str, document, "verdict")
    prices = codec.decode_field(Mapping[str, float], document, "prices")
    if codec.by_name(prices, plan.costs, "prices") != verdict.prices:
        raise damaged("prices", f"differs from the list of the arm {verdict.winner or TODAY!r}")
    return verdict


def _range(low: float | None, high: float | None, field: str) -> tuple[float, float]:
    if low is None and high is None:
        return -math.inf, math.inf
    if low is None or high is None or low > high:
        raise damaged(field, "must have its lower end first, or null at both ends")
    return low, high


def _check_arms(verdict: Verdict) -> None:
    codec.by_name(verdict.requests, verdict.plan.lists, "requests", partly=True)
    codec.by_name(verdict.ranges, verdict.requests, "ranges", partly=verdict.decision == "broken")
    has_figures = any(arm != TODAY and math.isfinite(low) for arm, (low, _) in verdict.ranges.items())
    codec.by_name(verdict.gains, verdict.ranges, "gains", partly=not has_figures)
    if set(verdict.losing) != {arm for arm, (_, high) in verdict.ranges.items() if high < 0}:
        raise damaged("losing", "must list the arms whose range lies under 0")


def _check_decision(verdict: Verdict) -> None:
    ahead = [arm for arm, (low, _) in verdict.ranges.items() if low > 0]
    winners: Mapping[str, Sequence[str | None]] = {"switch": ahead, "keep": [TODAY, None]}
    if verdict.winner not in winners.get(verdict.decision, [None]):
        raise damaged("winner", f"does not agree with the ranges and the decision {verdict.decision!r}")
    if bool(verdict.faults) != (verdict.decision == "broken"):
        raise damaged("faults", f"does not agree with the decision {verdict.decision!r}")
    if verdict.decision == "go on" and verdict.requests_needed is None:
        raise damaged("requests_needed", "is null, but the decision is to go on")
