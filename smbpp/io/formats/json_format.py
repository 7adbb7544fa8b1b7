"""Our own JSON, lossless for instances, and the `clients` JSON of other research code."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, pairwise
from typing import Any

import numpy as np

from smbpp.core import validation
from smbpp.core.arrays import plain
from smbpp.core.instance import Instance
from smbpp.core.rules import Rule
from smbpp.core.validation import Name
from smbpp.errors import InputError, refuse_unknown
from smbpp.io.formats import codec
from smbpp.io.formats.codec import AMOUNT, NON_NEGATIVE, POSITIVE, Ranges, damaged
from smbpp.io.formats.codec import Document as Document
from smbpp.io.formats.limits import MAX_CELLS, MAX_NESTING, require_cells

INSTANCE_FORMAT = "smbpp-instance"
RESULT_FORMAT = "smbpp-result"
VERSION = 3
RECOMMENDATION_FORMAT = "smbpp-recommendation"
EVALUATION_FORMAT = "smbpp-evaluation"

_MOST_LISTS = validation.MAX_CUSTOMERS + 1000
"""The most lists and objects in a file, which allows one for each customer."""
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
"""The keys of a stored instance that are passed to `Instance` as they are."""
_DEFAULTS = {"weights": 1, "costs": 0, "min_prices": 0, "max_prices": np.inf, "current_prices": -1, "stock": np.inf}
"""An array that holds only this value is not stored. No price is -1, so current prices always are."""
_RULE = {"terms": list[tuple[Name, float]], "lower": float | None, "upper": float | None, "name": Name | None}
_CONTEXT = {
    "headroom": float | None,
    "accounts": list[str | float | None] | None,
    "segments": list[str | float | None] | None,
    "dates": list[str | None] | None,
}
"""The types of the fields that `Instance` would take in any form. It checks the others itself."""
_EVALUATION = {"revenue": float, "objective": float, "buyers": float, "broken": list[str], "note": str}
_QUOTE = {
    **dict.fromkeys(("price", "budget", "money_left", "count", "served"), list[float]),
    **dict.fromkeys(("buys", "buys_today"), list[bool]),
    "customer": list[str],
}
SETTING_RANGES = {"price_step": POSITIVE, "price_ending": POSITIVE, "max_changes": NON_NEGATIVE, "seed": NON_NEGATIVE}
"""The range of each setting in a stored answer."""
RESULT_RANGES: Mapping[str, Ranges] = {
    **SETTING_RANGES,
    **dict.fromkeys(("revenue", "gap", "buyers", "served", "runtime", "build_time", "solve_time"), NON_NEGATIVE),
    **dict.fromkeys(("iterations", "model_size", "rounds", "cuts"), NON_NEGATIVE),
    # Some solvers give -1 for a count that they do not know.
    "nodes": NON_NEGATIVE._replace(low=-1),
    "prices": AMOUNT,
    "trace": dict.fromkeys(("elapsed", "revenue"), NON_NEGATIVE),
    "steps": dict.fromkeys(("elapsed", "revenue", "subset_size"), NON_NEGATIVE),
    "refutation": {"prices": AMOUNT},
    "holdout": dict.fromkeys(("fitted_customers", "held_customers", "held_error"), NON_NEGATIVE),
}
"""The range of each number in a stored result. Stored runs have some of the same fields."""


def parse(text: str, source: object) -> Document:
    """The JSON object in the text, within the limits of size and depth. `source` is for messages."""
    _require_size(text, source)
    _require_shallow(text, source)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        truncated = "; the file may be truncated" if error.pos >= len(text.rstrip()) or "Unterm" in error.msg else ""
        location = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{source}, {location}: not valid JSON: {error.msg}{truncated}") from None
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected a JSON object at the top")
    return document


def _require_size(text: str, source: object) -> None:
    if len(text) > _MOST_LISTS and text.count("[") + text.count("{") > _MOST_LISTS:
        raise InputError(f"{source}: more than the limit of {_MOST_LISTS:,} lists and objects")
    if len(text) > MAX_CELLS:
        require_cells(text.count(","), str(source))


def _require_shallow(text: str, source: object) -> None:
    brackets = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', "", text).encode()
    opens = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    depths = np.cumsum(opens.view(np.int8) * 2 - 1, dtype=np.int32)
    if depths.max(initial=0) > MAX_NESTING:
        raise InputError(f"{source}: nested deeper than the limit of {MAX_NESTING} levels")


def _without_repeats(pairs: list[tuple[str, Any]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f"the key {repeated!r} stands twice in one object")
    return document


@contextmanager
def located(source: object) -> Iterator[None]:
    """Puts the name of a file, or of a field, before any fault in its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except KeyError as error:
        raise InputError(f"{source}: the field {error.args[0]} is missing") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{source}: a value has the wrong form: {error}") from None


def require_format(document: Document, expected: str) -> None:
    """Refuse a document of another format, or of a version that is not known."""
    if document.get("format") != expected:
        raise InputError(f"expected the format {expected!r}, not {document.get('format')!r:.40}")
    version = codec.decode_field(int, document, "version")
    if version not in range(1, VERSION + 1):
        raise InputError(f"format version {version!r:.20} is not known; a newer smbpp may read it")


def embedded_instance(document: Document) -> Instance:
    """The instance within a stored answer."""
    stored = codec.decode_field(Document, document, "instance")
    with located("the field instance"):
        return _own_instance(stored)


def to_instance(document: Document) -> Instance:
    """The instance in a stored instance, a result, a recommendation, or a file of `clients`."""
    if document.get("format") in (RESULT_FORMAT, RECOMMENDATION_FORMAT):
        require_format(document, document["format"])
        if "won" in document:
            raise InputError("this recommendation was made from quotes, and holds no budgets; read_result opens it")
        return embedded_instance(document)
    if "clients" in document and "format" not in document:
        return _from_clients(document)
    return _own_instance(document)


def _own_instance(document: Document) -> Instance:
    require_format(document, INSTANCE_FORMAT)
    known = ["format", "version", "products", "bundles", "quantities", "rules", "budgets", *_OPTIONAL]
    refuse_unknown("key", document, known)
    codec.check_present(_CONTEXT, document, "")
    products = validation.names(document["products"], "product")
    bundles = _with_quantities(document) if "quantities" in document else document["bundles"]
    numbered = Instance(bundles, document["budgets"], products=len(products))
    stored_rules = codec.decode(list[Document], document.get("rules", []), "rules")
    rules = [_rule(rule, f"rules[{index}]") for index, rule in enumerate(stored_rules)]
    return numbered.replace(products=products, rules=rules, **{key: document.get(key) for key in _OPTIONAL})


def _with_quantities(document: Document) -> list[dict[int, float]]:
    bundles = _rows(int, document, "bundles")
    quantities = _rows(float, document, "quantities")
    codec.require_length(quantities, len(bundles), "quantities")
    counted = []
    for index, (bundle, amounts) in enumerate(zip(bundles, quantities, strict=True)):
        counted.append(dict(zip(bundle, amounts, strict=False)))
        if not len(bundle) == len(amounts) == len(counted[-1]):
            raise damaged(f"quantities[{index}]", f"must have one entry for each product in bundles[{index}]")
    return counted


def _rows(kind: Any, document: Document, name: str) -> list[list[Any]]:
    """A list of numbers for each customer. They are looked at one by one only if some is odd."""
    rows = document[name]
    if isinstance(rows, list) and set(map(type, rows)) <= {list}:
        numbers = list(chain.from_iterable(rows))
        if set(map(type, numbers)) <= {int, kind} and max(map(abs, numbers), default=0) <= validation.MAX_AMOUNT:
            return rows
    return codec.decode(list[list[kind]], rows, name)


def _rule(stored: Document, field: str) -> Rule:
    with located(f"the field {field}"):
        refuse_unknown("key", stored, _RULE)
    if isinstance(stored.get("terms"), dict):
        stored = stored | {"terms": list(map(list, stored["terms"].items()))}
    optional = dict.fromkeys(("lower", "upper", "name"))
    values = codec.decode_fields(_RULE, optional | stored, field, codec.UNBOUNDED)
    terms = dict(values["terms"])
    if len(terms) < len(values["terms"]):
        raise damaged(f"{field}.terms", "names a product twice")
    name = None if values["name"] is None else str(values["name"])
    with located(f"the field {field}"):
        return Rule(terms, values["lower"], values["upper"], name)


def price_list(document: Document) -> Any:
    """The prices in a stored answer, in what `--json` prints, or in a plain object of products and prices."""
    kind = document.get("format")
    if not (isinstance(kind, str) and kind.startswith("smbpp-")):
        return document["prices"] if isinstance(document.get("prices"), dict | list) else document
    codec.decode_field(int, document, "version", ranges=codec.POSITIVE)
    if kind == EVALUATION_FORMAT:
        _check_evaluation(document)
    if isinstance(document.get("prices"), list):
        return document["prices"]
    return codec.decode_field(Mapping[str, float], document, "prices", ranges=codec.AMOUNT)


def _check_evaluation(document: Document) -> None:
    """Only its prices are ever read back, so this is the one place in which its other fields are checked."""
    codec.check_present(_EVALUATION, document, "", dict.fromkeys(("revenue", "buyers"), NON_NEGATIVE))
    quotes = codec.decode(list[Document], document.get("quotes", []), "quotes")
    for index, quote in enumerate(quotes):
        bundle = quote.get("bundle")
        if not isinstance(bundle, list | dict) or not set(map(type, bundle)) <= {str, int}:
            raise damaged(f"quotes[{index}].bundle", "must be a list of products, or their quantities")
    for name, annotation in _QUOTE.items():
        if any(name in quote for quote in quotes):
            column = [quote.get(name) for quote in quotes]
            codec.decode(annotation, column, f"quotes.{name}", codec.FINITE if name == "money_left" else NON_NEGATIVE)


def _from_clients(document: Document) -> Instance:
    clients = validation.as_list(document["clients"], "clients")
    if document.get("m", len(clients)) != len(clients):
        raise InputError(f"m is {document['m']!r:.20}, but there are {len(clients):,} clients")
    for index, client in enumerate(clients):
        if not isinstance(client, dict) or not {"b", "S"} <= client.keys():
            raise InputError(f"client {index} needs a budget 'b' and a bundle 'S'")
    bundles = [client["S"] for client in clients]
    budgets = [client["b"] for client in clients]
    return Instance(bundles, budgets, products=document["n"])


def from_instance(instance: Instance) -> Document:
    """The instance as a document. Fields that have their defaults are left out."""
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
    for key, default in _DEFAULTS.items():
        values = getattr(instance, key)
        if values is not None and (values != default).any():
            document[key] = [None if value == np.inf else plain(value) for value in values.tolist()]
    return document


def dumps(document: Document) -> str:
    """The document as JSON with one key on each line, which is readable and still compact at a million customers."""
    entries = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return "{\n" + ",\n".join(entries) + "\n}"


def context_columns(instance: Instance) -> dict[str, list[Any]]:
    """The accounts, dates and segments that the instance has, by role, with None for a blank."""
    dates = None if instance.dates is None else [day and str(day) for day in instance.dates.tolist()]
    columns = {"account": instance.accounts, "date": dates, "segment": instance.segments}
    return {role: list(values) for role, values in columns.items() if values is not None}
