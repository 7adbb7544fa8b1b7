"""A scheme, or a comparison of several, as JSON and as tables."""

from __future__ import annotations

import dataclasses

import numpy as np

from smbpp.analysis import Comparison, Scheme
from smbpp.analysis.schemes.comparison import SCHEMES
from smbpp.errors import InputError, unknown
from smbpp.io import json_format
from smbpp.io.cells.sheet import Contents
from smbpp.io.json_format import SCHEME_FORMAT, SCHEMES_FORMAT, VERSION, Document
from smbpp.io.request_tables import bundle_text
from smbpp.problem.instance import Instance
from smbpp.report import scheme_words

_STORED = [field.name for field in dataclasses.fields(Scheme) if field.name not in ("instance", "tariff")]


def _row(scheme: Scheme) -> Document:
    return {name: getattr(scheme, name) for name in ("name", "num_prices", *_STORED)}


def _shown(scheme: Scheme) -> Document:
    return _row(scheme) | {"prices": scheme.prices if scheme.tariff else None, "packages": scheme.packages}


def _whole(scheme: Scheme) -> Document:
    tariff = scheme.tariff and {name: np.asarray(value).tolist() for name, value in vars(scheme.tariff).items()}
    return _shown(scheme) | {"tariff": tariff}


def headline(found: Scheme | Comparison) -> Document:
    """All but the data, and the form in which the prices are kept."""
    if isinstance(found, Scheme):
        return _shown(found) | {"note": " ".join([found.note, *json_format.notes(found.instance).values()]).strip()}
    return {"leaders": found.leaders, "schemes": list(map(_shown, found.schemes))} | json_format.notes(found.instance)


def to_document(found: Scheme | Comparison) -> Document:
    if isinstance(found, Scheme):
        format, contents = SCHEME_FORMAT, _whole(found)
    else:
        format, contents = SCHEMES_FORMAT, {"leaders": found.leaders, "schemes": list(map(_whole, found.schemes))}
    return {"format": format, "version": VERSION, **contents, "instance": json_format.from_instance(found.instance)}


def from_document(document: Document) -> Scheme | Comparison:
    json_format.require_format(document, document["format"])
    instance = json_format.to_instance(document["instance"])
    if document["format"] == SCHEME_FORMAT:
        return _scheme(document, instance)
    return Comparison(tuple(_scheme(each, instance) for each in document["schemes"]))


def _scheme(stored: Document, instance: Instance) -> Scheme:
    if (name := stored["name"]) not in SCHEMES:
        raise unknown("scheme", name, SCHEMES)
    fields = {key: stored[key] for key in _STORED}
    if stored["tariff"] is None:
        return Scheme(instance=instance, **fields)
    scheme = Scheme(instance=instance, tariff=SCHEMES[name].restored(stored["tariff"], instance.num_products), **fields)
    if {str(label): price for label, price in scheme.prices.items()} != stored["prices"]:
        raise InputError(f"the prices of {name!r} differ from its tariff; the file was changed")
    return scheme


def table(found: Scheme | Comparison) -> Contents:
    if isinstance(found, Comparison):
        return ["scheme", *list(_row(found.schemes[0]))[1:]], [list(_row(each).values()) for each in found.schemes]
    return ["product" if found.name == "items" else "for", "price"], zip(
        map(str, found.prices), found.prices.values(), strict=True
    )


def sheets(found: Scheme | Comparison) -> dict[str, Contents]:
    comparison = found if isinstance(found, Comparison) else Comparison((found,))
    said = (*scheme_words.verdict(comparison), *scheme_words.notes(comparison), *scheme_words.method(comparison))
    lists = {"prices" if each is found else each.name: table(each) for each in comparison.schemes if each.tariff}
    summary: dict[str, Contents] = {"schemes": table(comparison), "notes": (["note"], [[each] for each in said])}
    return summary | lists if found is comparison else lists | summary


def offers_table(scheme: Scheme, requests: Instance) -> Contents:
    prices, chances = scheme.for_requests(requests)
    columns = {
        "customer": list(map(str, requests.customers)),
        "bundle": list(map(bundle_text, requests.bundles)),
        "quote": prices.tolist(),
    } | ({} if chances is None else {"chance": chances.round(3).tolist()})
    return list(columns), zip(*columns.values(), strict=True)
