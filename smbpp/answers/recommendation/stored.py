"""A recommendation as JSON."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import get_args

from smbpp.analysis.advice.recommendation import Group, Recommendation, Status
from smbpp.analysis.demand.checks import WinRate
from smbpp.analysis.demand.timeline import Trend
from smbpp.analysis.sales import Sales
from smbpp.analysis.segments import Segments
from smbpp.answers.words import sales_note
from smbpp.errors import unknown
from smbpp.io import json_format
from smbpp.io.json_format import Document
from smbpp.problem import validation
from smbpp.problem.instance import Instance
from smbpp.problem.labels import checked_labels
from smbpp.problem.quotes import Quotes, instance_of

_STORED = [field.name for field in fields(Recommendation) if field.name != "data"]
_SINCE_VERSION_3: Document = {
    "actual": None,
    "randomised": False,
    "gain_if_randomised": None,
    "allowed_for": [],
    "at_edge": {},
    "trend": None,
    "segments": {},
    "segment_gain": None,
    "segment_gain_error": None,
}


def headline(advice: Recommendation) -> Document:
    """All but the data that it was made from."""
    document: Document = {name: getattr(advice, name) for name in (*_STORED, "requests", "binding")}
    document.update(
        groups=[row._asdict() for row in advice.groups],
        win_rates=[row._asdict() for row in advice.win_rates],
        trend=advice.trend and advice.trend._asdict(),
        segments={name: headline(each) for name, each in advice.segments.items()},
        sales=advice.sales and _sales(advice.sales),
    )
    return document | sales_note(advice.instance)


def _sales(sales: Sales) -> Document:
    return asdict(sales) | {"products": {name: each._asdict() for name, each in sales.products.items()}}


def whole(advice: Recommendation) -> Document:
    document = headline(advice) | {"instance": json_format.from_instance(advice.instance)}
    if isinstance(quotes := advice.data, Quotes):
        document["won"] = quotes.won.astype(int).tolist()
        document["columns"] = {heading: list(labels) for heading, labels in quotes.columns.items()}
    return document


def restore(document: Document) -> Recommendation:
    instance = json_format.to_instance(document["instance"])
    if document["version"] < 3:
        document = _SINCE_VERSION_3 | {"columns": {}} | document
    if "won" not in document:
        return _restored(document, instance)
    # As labels, so that numbers which are already classes are not put into bands again.
    columns = {
        heading: checked_labels(values, f"values of {heading!r}", instance.num_customers)
        for heading, values in document["columns"].items()
    }
    return _restored(document, Quotes(instance, document["won"], columns))


def _restored(document: Document, data: Instance | Quotes) -> Recommendation:
    instance = instance_of(data)
    stored = {name: document[name] for name in _STORED}
    if stored["status"] not in get_args(Status):
        raise unknown("status", stored["status"], get_args(Status))
    prices = validation.amounts(stored["prices"], "price", "product", instance.products)
    segments = Segments.of(instance) if stored["segments"] else None
    stored.update(
        prices=dict(zip(instance.products, prices.tolist(), strict=True)),
        ranges={name: tuple(map(float, stored["ranges"][str(name)])) for name in instance.products},
        expected=float(stored["expected"]),
        error=float(stored["error"]),
        groups=tuple(Group(**row) for row in stored["groups"]),
        win_rates=tuple(WinRate(**row) for row in stored["win_rates"]),
        allowed_for=tuple(stored["allowed_for"]),
        at_edge={name: stored["at_edge"][str(name)] for name in instance.products if str(name) in stored["at_edge"]},
        trend=stored["trend"] and Trend(**stored["trend"]),
    )
    if segments is not None:
        stored["segments"] = {
            name: _restored(stored["segments"][str(name)], data.subset(segments.codes == place))
            for place, name in enumerate(segments.names)
        }
    return Recommendation(data, **stored)
