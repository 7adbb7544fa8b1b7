"""A result as JSON."""

from __future__ import annotations

import dataclasses
import logging
import math
from typing import get_args

import numpy as np

from smbpp.answers.words import sales_note
from smbpp.errors import InputError, unknown
from smbpp.io.json_format import Document, from_instance, to_instance
from smbpp.problem import validation
from smbpp.problem.instance import Instance
from smbpp.problem.tolerances import SLACK
from smbpp.result import ModelSize, Progress, Refutation, Result, Status, Step

logger = logging.getLogger(__name__)

_SINCE_VERSION_2 = ("price_ending", "max_changes", "served", "solver_status", "values", "refutation")
_SINCE_VERSION_3: Document = {"rounds": None, "cuts": None, "root_bound": None, "overran": False}


def headline(result: Result) -> Document:
    """A result without its instance and its traces."""
    derived = {name: getattr(result, name) for name in ("revenue", "objective", "gap", "buyers", "binding")}
    stored = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    stored["model_size"] = result.model_size and result.model_size._asdict()
    stored["refutation"] = result.refutation and result.refutation._asdict()
    brief = {name: value for name, value in stored.items() if name not in ("instance", "trace", "steps", "values")}
    return {"prices": result.prices} | derived | brief | sales_note(result.instance)


def whole(result: Result) -> Document:
    return {
        **headline(result),
        "trace": [point._asdict() for point in result.trace],
        "steps": [step._asdict() for step in result.steps],
        "values": {name: values.tolist() for name, values in result.values.items()},
        "instance": from_instance(result.instance),
    }


def restore(document: Document) -> Result:
    instance = to_instance(document)
    prices = validation.amounts(document["prices"], "price", "product", instance.products)
    document = dict.fromkeys(_SINCE_VERSION_2 if document["version"] == 1 else ()) | document
    document = _SINCE_VERSION_3 | document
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
