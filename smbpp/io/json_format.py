"""Our own JSON, lossless for instances and results, and the `clients` JSON of other research code."""

from __future__ import annotations

import dataclasses
import json
import logging
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from smbpp.errors import InputError, unknown
from smbpp.io.limits import MAX_NESTING
from smbpp.io.request_tables import context_columns
from smbpp.problem import validation
from smbpp.problem.arrays import plain
from smbpp.problem.instance import Instance
from smbpp.problem.rules import Rule
from smbpp.problem.tolerances import SLACK
from smbpp.report.words import sales_caveat
from smbpp.result import ModelSize, Progress, Refutation, Result, Status, Step

logger = logging.getLogger(__name__)

INSTANCE_FORMAT, RESULT_FORMAT, VERSION = "smbpp-instance", "smbpp-result", 3
RECOMMENDATION_FORMAT, SCHEME_FORMAT, SCHEMES_FORMAT = "smbpp-recommendation", "smbpp-scheme", "smbpp-schemes"

_SINCE_VERSION_2 = ("price_ending", "max_changes", "served", "solver_status", "values", "refutation")

Document = dict[str, Any]
_OPTIONAL = (
    "weights",
    "customers",
    "costs",
    "min_prices",
    "max_prices",
    "current_prices",
    "stock",
    "headroom",
    "unit_prices",
    "accounts",
    "dates",
    "segments",
)


def parse(text: str, source: object) -> Document:
    _require_shallow(text, source)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        truncated = "; the file may be truncated" if error.pos >= len(text.rstrip()) or "Unterm" in error.msg else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}, {place}: not valid JSON: {error.msg}{truncated}") from None
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a JSON object at the top")
    return document


def _require_shallow(text: str, source: object) -> None:
    brackets = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', "", text).encode()
    opens = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    if np.cumsum(opens.view(np.int8) * 2 - 1, dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InputError(f"{source}: nested deeper than the limit of {MAX_NESTING} levels")


def _without_repeats(pairs: list[tuple[str, Any]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        raise ValueError(
            f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} stands twice in one object"
        )
    return document


@contextmanager
def located(source: object) -> Iterator[None]:
    """Puts the file's name before any fault in its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except KeyError as error:
        raise InputError(f"{source}: the key {error} is missing") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{source}: a value has the wrong form: {error}") from None


def require_format(document: Document, expected: str) -> None:
    if document.get("format") != expected:
        raise InputError(f"expected the format {expected!r}, not {document.get('format')!r:.40}")
    if document["version"] not in range(1, VERSION + 1):
        raise InputError(f"format version {document['version']!r:.20} is not known; a newer smbpp may read it")


def to_instance(document: Document) -> Instance:
    if document.get("format") in (RESULT_FORMAT, RECOMMENDATION_FORMAT):
        require_format(document, document["format"])
        if "won" in document:
            raise InputError("this recommendation was made from quotes, and holds no budgets; read_result opens it")
        document = document["instance"]
    if "clients" in document and "format" not in document:
        return _from_clients(document)
    require_format(document, INSTANCE_FORMAT)
    known = ["format", "version", "products", "bundles", "quantities", "rules", "budgets", *_OPTIONAL]
    for key in document.keys() - known:
        raise unknown("key", key, known)
    products = validation.names(document["products"], "product")
    bundles = document["bundles"]
    if "quantities" in document:
        bundles = [dict(zip(*pair, strict=True)) for pair in zip(bundles, document["quantities"], strict=True)]
    numbered = Instance(bundles, document["budgets"], products=len(products))
    rules = [Rule(**(rule | {"terms": dict(rule["terms"])})) for rule in document.get("rules", ())]
    return numbered.replace(products=products, rules=rules, **{key: document.get(key) for key in _OPTIONAL})


def _from_clients(document: Document) -> Instance:
    clients = validation.as_list(document["clients"], "clients")
    if document.get("m", len(clients)) != len(clients):
        raise InputError(f"m is {document['m']!r:.20}, but there are {len(clients):,} clients")
    for place, client in enumerate(clients):
        if not isinstance(client, dict) or not {"b", "S"} <= client.keys():
            raise InputError(f"client {place} needs a budget 'b' and a bundle 'S'")
    bundles, budgets = ([client[key] for client in clients] for key in "Sb")
    return Instance(bundles, budgets, products=document["n"])


def from_instance(instance: Instance) -> Document:
    items = instance.requests.indices.tolist()
    document: Document = {
        "format": INSTANCE_FORMAT,
        "version": VERSION,
        "products": list(instance.products),
        "bundles": [items[start:end] for start, end in pairwise(instance.requests.indptr.tolist())],
        "budgets": list(map(plain, instance.budgets.tolist())),
    }
    if instance.has_quantities:
        quantities = list(map(plain, instance.requests.data.tolist()))
        document["quantities"] = [quantities[start:end] for start, end in pairwise(instance.requests.indptr.tolist())]
    if instance.rules:
        document["rules"] = [vars(rule) | {"terms": list(rule.terms.items())} for rule in instance.rules]
    if instance.headroom is not None:
        document["headroom"] = instance.headroom
    if instance.unit_prices is not None:
        document["unit_prices"] = list(map(plain, instance.unit_prices.tolist()))
    document |= {f"{role}s": values for role, values in context_columns(instance).items()}
    if not isinstance(instance.customers, range):
        document["customers"] = list(instance.customers)
    for key, default in (
        ("weights", 1),
        ("costs", 0),
        ("min_prices", 0),
        ("max_prices", np.inf),
        ("current_prices", -1),
        ("stock", np.inf),
    ):
        values = getattr(instance, key)
        if values is not None and (values != default).any():
            document[key] = [None if value == np.inf else plain(value) for value in values.tolist()]
    return document


def notes(instance: Instance) -> Document:
    return {"note": caveats[0]} if (caveats := sales_caveat(instance)) else {}


def headline(result: Result) -> Document:
    """A result without its instance and its traces."""
    derived = {name: getattr(result, name) for name in ("revenue", "objective", "gap", "buyers", "binding")}
    stored = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    stored["model_size"] = result.model_size and result.model_size._asdict()
    stored["refutation"] = result.refutation and result.refutation._asdict()
    brief = {name: value for name, value in stored.items() if name not in ("instance", "trace", "steps", "values")}
    return {"prices": result.prices} | derived | brief | notes(result.instance)


def from_result(result: Result) -> Document:
    return {
        "format": RESULT_FORMAT,
        "version": VERSION,
        **headline(result),
        "trace": [point._asdict() for point in result.trace],
        "steps": [step._asdict() for step in result.steps],
        "values": {name: values.tolist() for name, values in result.values.items()},
        "instance": from_instance(result.instance),
    }


def to_result(document: Document) -> Result:
    require_format(document, RESULT_FORMAT)
    instance = to_instance(document)
    prices = validation.amounts(document["prices"], "price", "product", instance.products)
    document = dict.fromkeys(_SINCE_VERSION_2 if document["version"] == 1 else ()) | document
    stored = {field.name: document[field.name] for field in dataclasses.fields(Result)}
    stored.update(
        instance=instance,
        prices=dict(zip(instance.products, prices.tolist(), strict=True)),
        served=None if stored["served"] is None else tuple(map(float, stored["served"])),
        values={name: np.array(values, float) for name, values in (stored["values"] or {}).items()},
        refutation=stored["refutation"] and _refutation(stored["refutation"], instance),
        bound=float(stored["bound"]),
        runtime=float(stored["runtime"]),
        model_size=stored["model_size"] and ModelSize(**stored["model_size"]),
        trace=tuple(Progress(**point) for point in stored["trace"]),
        steps=tuple(Step(**step) for step in stored["steps"]),
    )
    result = Result(**stored)
    if result.status not in get_args(Status):
        raise unknown("status", result.status, get_args(Status))
    claimed = float(document["revenue"])
    return result if math.isclose(result.revenue, claimed, rel_tol=SLACK) else _rescored(result, claimed)


def _refutation(stored: Document, instance: Instance) -> Refutation:
    prices = validation.amounts(stored["prices"], "price", "product", instance.products).tolist()
    return Refutation(
        float(stored["bound"]), float(stored["objective"]), dict(zip(instance.products, prices, strict=True))
    )


def _rescored(result: Result, claimed: float) -> Result:
    """Format version 1 let a price exceed any budget by a billionth of it, even where that was real money."""
    instance, paid = result.instance, result.evaluation.bundle_prices
    if not math.isclose(instance.weights @ (paid * (paid <= instance.budgets * (1 + SLACK))), claimed, rel_tol=SLACK):
        raise InputError(f"the prices earn {result.revenue:.12g}, not the stored revenue; the file was changed")
    logger.warning(
        "The stored revenue of %.12g counted sales at prices just above the budget. These prices earn %.12g.",
        claimed,
        result.revenue,
    )
    return dataclasses.replace(result, status="feasible") if result.status == "optimal" else result


def dumps(document: Document) -> str:
    """A key a line: readable, and compact at a million customers."""
    entries = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return "{\n" + ",\n".join(entries) + "\n}"
