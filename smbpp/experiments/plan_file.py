"""An experiment described in TOML."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from smbpp.core.own_code import load_named
from smbpp.errors import InputError, refuse_unknown
from smbpp.experiments.plan import (
    Case,
    Contender,
    Experiment,
    Settings,
    contender_name,
    cross,
    gather,
    grid,
    listed,
    stocked,
)
from smbpp.io.files import read_bytes
from smbpp.io.formats import codec
from smbpp.io.formats.encodings import decode
from smbpp.methods import configure, parameters

PLAN_VERSION = 1
_SETTINGS = sorted(parameters(Settings))
_KEYS = [
    "version",
    "files",
    "generate",
    "methods",
    "formulations",
    "backends",
    "contender",
    "reference",
    "seeds",
    "stock_share",
    "solver_options",
    *_SETTINGS,
]


def read_experiment(path: str | os.PathLike[str]) -> Experiment:
    """Read an experiment from a TOML file. It may name the user's own code, which is then run.

    Args:
        path: The file. Paths within it are relative to it.

    Returns:
        The experiment, for `run_experiment`.

    Raises:
        InputError: If the file or one of its instances cannot be read, or a key is unknown.
    """
    path = Path(path)
    text = decode(read_bytes(path), str(path), None)
    try:
        return _experiment(tomllib.loads(text), path.parent)
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None


def _experiment(plan: dict[str, Any], folder: Path) -> Experiment:
    refuse_unknown("key", plan, _KEYS)
    if plan.get("version", PLAN_VERSION) != PLAN_VERSION:
        raise InputError(f"version {plan['version']!r} is not known; this smbpp reads version {PLAN_VERSION}")
    for key in ("methods", "formulations", "backends"):
        _check_names(plan.get(key, []), key)
    codec.check_present({"solver_options": codec.Document, "reference": str}, plan, "")
    cases = gather([folder / str(name) for name in listed(plan.get("files", []))])
    for table in _tables(plan, "generate"):
        cases += _grid(table)
    if "stock_share" in plan:
        cases = stocked(cases, plan["stock_share"])
    named = [_contender(table, folder) for table in _tables(plan, "contender")]
    methods = _loaded(plan.get("methods", [] if named else ["exact"]), folder)
    formulations = _loaded(plan.get("formulations"), folder)
    crossed = cross(methods, formulations, plan.get("backends"), plan.get("solver_options"))
    settings = Settings(**{name: plan[name] for name in _SETTINGS if name in plan})
    reference = folder / str(plan["reference"]) if "reference" in plan else None
    return Experiment(cases, crossed + named, settings, reference, plan.get("seeds"))


def _check_names(given: Any, key: str) -> None:
    """One name, a list of them, or a table that labels them."""
    annotations: dict[type, Any] = {list: list[str], dict: Mapping[str, str]}
    codec.decode(annotations.get(type(given), str), given, key)


def _tables(plan: dict[str, Any], key: str) -> list[dict[str, Any]]:
    tables = listed(plan.get(key, []))
    if not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{key} must be a table, written [[{key}]]")
    return tables


def _grid(table: dict[str, Any]) -> list[Case]:
    for key in ("kind", "products", "customers"):
        if key not in table:
            raise InputError(f"a [[generate]] table lacks {key}")
    return grid(**(table | {"kind": str(table["kind"])}))


def _loaded(given: Any, folder: Path) -> Any:
    """Each `file.py:name` as what it names."""
    if isinstance(given, dict):
        return {name: _loaded(value, folder) for name, value in given.items()}
    if isinstance(given, list):
        return [_loaded(value, folder) for value in given]
    return (isinstance(given, str) and load_named(given, folder)) or given


def _contender(table: dict[str, Any], folder: Path) -> Contender:
    codec.check_present(dict.fromkeys(("method", "formulation", "backend"), str), table, "contender")
    table = table | {key: _loaded(table[key], folder) for key in ("method", "formulation") if key in table}
    options = {key: value for key, value in table.items() if key not in ("name", "method")}
    method = configure(table.get("method", "exact"), **options)
    return Contender(str(table.get("name") or contender_name(method)), method)
