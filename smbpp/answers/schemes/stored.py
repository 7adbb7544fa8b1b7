"""A scheme as JSON."""

from __future__ import annotations

from dataclasses import fields

from smbpp.analysis import Scheme
from smbpp.analysis.schemes.comparison import SCHEMES
from smbpp.errors import InputError, unknown
from smbpp.io.json_format import Document
from smbpp.problem.instance import Instance

_STORED = [field.name for field in fields(Scheme) if field.name not in ("instance", "tariff")]
_SINCE_VERSION_3: Document = {"notes": (), "lead": None, "lead_error": None, "actual": None}


def row_of(scheme: Scheme) -> Document:
    return {name: getattr(scheme, name) for name in ("name", "num_prices", *_STORED) if name != "notes"}


def headline(scheme: Scheme) -> Document:
    """All but the data, and the form in which the prices are kept."""
    return row_of(scheme) | {"prices": scheme.prices if scheme.tariff else None, "packages": scheme.packages}


def whole(scheme: Scheme) -> Document:
    return headline(scheme) | {"notes": scheme.notes, "tariff": scheme.tariff and scheme.tariff.stored()}


def restore(stored: Document, version: int, instance: Instance) -> Scheme:
    if (name := stored["name"]) not in SCHEMES:
        raise unknown("scheme", name, SCHEMES)
    stored = _SINCE_VERSION_3 | stored if version < 3 else stored
    figures = {key: stored[key] for key in _STORED}
    if stored["tariff"] is None:
        return Scheme(instance=instance, **figures)
    tariff = SCHEMES[name].restored(stored["tariff"], instance.num_products)
    scheme = Scheme(instance=instance, tariff=tariff, **figures)
    if not stored["prices"].items() <= {str(label): price for label, price in scheme.prices.items()}.items():
        raise InputError(f"the prices of {name!r} differ from its tariff; the file was changed")
    return scheme
