"""A recommendation as JSON and as tables."""

from __future__ import annotations

import dataclasses
from typing import get_args

from smbpp.analysis.advice.recommendation import Group, Recommendation, Status, WinRate
from smbpp.errors import unknown
from smbpp.io import json_format
from smbpp.io.cells.sheet import Contents
from smbpp.io.json_format import RECOMMENDATION_FORMAT, VERSION, Document
from smbpp.problem import validation
from smbpp.problem.quotes import Quotes
from smbpp.report import advice_words

_STORED = [field.name for field in dataclasses.fields(Recommendation) if field.name != "data"]


def headline(advice: Recommendation) -> Document:
    """All but the data that it was made from."""
    document: Document = {name: getattr(advice, name) for name in _STORED} | {
        "requests": advice.requests,
        "binding": advice.binding,
    }
    document |= json_format.notes(advice.instance)
    return document | {name: [row._asdict() for row in getattr(advice, name)] for name in ("groups", "win_rates")}


def to_document(advice: Recommendation) -> Document:
    outcomes = {"won": advice.data.won.astype(int).tolist()} if isinstance(advice.data, Quotes) else {}
    data = {"instance": json_format.from_instance(advice.instance), **outcomes}
    return {"format": RECOMMENDATION_FORMAT, "version": VERSION, **headline(advice), **data}


def from_document(document: Document) -> Recommendation:
    json_format.require_format(document, RECOMMENDATION_FORMAT)
    instance = json_format.to_instance(document["instance"])
    stored = {name: document[name] for name in _STORED}
    if stored["status"] not in get_args(Status):
        raise unknown("status", stored["status"], get_args(Status))
    prices = validation.amounts(stored["prices"], "price", "product", instance.products)
    stored.update(
        prices=dict(zip(instance.products, prices.tolist(), strict=True)),
        ranges={name: tuple(map(float, stored["ranges"][str(name)])) for name in instance.products},
        expected=float(stored["expected"]),
        error=float(stored["error"]),
        groups=tuple(Group(**row) for row in stored["groups"]),
        win_rates=tuple(WinRate(**row) for row in stored["win_rates"]),
    )
    return Recommendation(Quotes(instance, document["won"]) if "won" in document else instance, **stored)


def table(advice: Recommendation) -> Contents:
    instance = advice.instance
    low, high = zip(*advice.ranges.values(), strict=True)
    columns = {"price": advice.prices.values(), "low": low, "high": high, "requests": advice.requests.values()}
    if instance.costs.any():
        columns["cost"] = instance.costs.tolist()
    if instance.current_prices is not None:
        columns["current_price"] = instance.current_prices.tolist()
    return ["product", *columns], zip(map(str, instance.products), *columns.values(), strict=True)


def sheets(advice: Recommendation) -> dict[str, Contents]:
    figures = [(name.replace("_", " "), getattr(advice, name)) for name in ("expected", "error", "gain", "gain_error")]
    notes = [("note", sentence) for sentence in (*advice_words.verdict(advice), *advice_words.method(advice))]
    found: dict[str, Contents] = {
        "prices": table(advice),
        "summary": (["item", "value"], [*figures, ("status", advice.status), *notes, ("seed", advice.seed)]),
        "new customers": (Group._fields, advice.groups),
    }
    return found | ({"win rates": (WinRate._fields, advice.win_rates)} if advice.win_rates else {})
