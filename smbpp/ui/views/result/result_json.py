"""A result as JSON."""

from __future__ import annotations

import dataclasses
import logging
import math

from smbpp.analyst.diagnostics.holdout import Holdout
from smbpp.core.result import Result
from smbpp.core.tolerances import REFUTED, SLACK
from smbpp.errors import InputError
from smbpp.io.formats import codec
from smbpp.io.formats.codec import Document, damaged
from smbpp.io.formats.json_format import RESULT_RANGES, embedded_instance, from_instance, located
from smbpp.ui.views.wording import sales_note

logger = logging.getLogger(__name__)

_SINCE_VERSION_2: Document = {
    "price_ending": None,
    "max_changes": None,
    "served": None,
    "solver_status": None,
    "values": {},
    "refutation": None,
}
"""The fields that version 2 added, with their values for an older file."""
_SINCE_VERSION_3: Document = {"rounds": None, "cuts": None, "root_bound": None, "overran": False}
"""The fields that version 3 added, likewise."""
_DERIVED = {"gap": float, "buyers": float, "binding": list[str], "note": str, "holdout": Holdout}
"""The fields that are written for other readers. They are checked, but not used."""


def headline(result: Result) -> Document:
    """A result without its instance and its traces."""
    derived = {name: getattr(result, name) for name in ("revenue", "objective", "gap", "buyers", "binding")}
    brief = codec.encode_fields(result, without=("instance", "trace", "steps", "values"))
    return {"prices": result.prices} | derived | brief | sales_note(result.instance)


def whole(result: Result) -> Document:
    """A result with all that `restore` needs."""
    details = {name: codec.encode(getattr(result, name)) for name in ("trace", "steps", "values")}
    return headline(result) | details | {"instance": from_instance(result.instance)}


def restore(document: Document) -> Result:
    """The result in a document of any released version. Its prices must earn what it states."""
    instance = embedded_instance(document)
    document = _SINCE_VERSION_3 | (_SINCE_VERSION_2 if document["version"] == 1 else {}) | document
    codec.check_present(_DERIVED, document, "", RESULT_RANGES)
    result = _with_named_prices(codec.decode_record(Result, document, "", RESULT_RANGES, instance=instance))
    codec.require_together(document.get, "rounds", "cuts")
    if result.versions and "smbpp" not in result.versions:
        raise damaged("versions", "does not say which version of smbpp made the result")
    with located("the fields price_step, price_ending and max_changes"):
        _ = result.problem
    with located("the fields prices and served"):
        _ = result.evaluation
    claimed = codec.decode_fields({"revenue": float, "objective": float}, document, "", RESULT_RANGES)
    if result.bound < claimed["objective"] - REFUTED * abs(claimed["objective"]):
        raise damaged("bound", f"is {result.bound:.12g}, which is under the objective {claimed['objective']:.12g}")
    if not math.isclose(result.revenue, claimed["revenue"], rel_tol=SLACK):
        return _rescored(result, claimed["revenue"])
    if not math.isclose(result.objective, claimed["objective"], rel_tol=SLACK, abs_tol=SLACK * result.revenue):
        raise InputError(f"the prices earn {result.objective:.12g}, not the stored objective; the file was changed")
    if not math.isclose(result.gap, document.get("gap", result.gap), abs_tol=REFUTED):
        raise damaged("bound", f"is {result.bound:.12g}, which does not give the stored gap")
    return result


def _with_named_prices(result: Result) -> Result:
    products = result.instance.products
    refutation = result.refutation
    if refutation is not None:
        refutation = refutation._replace(prices=codec.by_name(refutation.prices, products, "refutation.prices"))
    return dataclasses.replace(result, prices=codec.by_name(result.prices, products, "prices"), refutation=refutation)


def _rescored(result: Result, claimed: float) -> Result:
    """Format version 1 let a price exceed any budget by a billionth of it, even where that was real money."""
    instance = result.instance
    paid = result.evaluation.bundle_prices
    bought_in_version_1 = paid <= instance.budgets * (1 + SLACK)
    if not math.isclose(instance.weights @ (paid * bought_in_version_1), claimed, rel_tol=SLACK):
        raise InputError(f"the prices earn {result.revenue:.12g}, not the stored revenue; the file was changed")
    logger.warning(
        "The stored revenue of %.12g counted sales at prices just above the budget. These prices earn %.12g.",
        claimed,
        result.revenue,
    )
    return dataclasses.replace(result, status="feasible") if result.status == "optimal" else result
