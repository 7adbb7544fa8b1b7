"""Rows as a pandas DataFrame."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from smbpp.core.false_bounds import FAULTY_RELEASE, may_come_from_faulty_tree
from smbpp.errors import warn
from smbpp.experiments.anytime import primal_integral
from smbpp.experiments.crosscheck import SAME_PROBLEM, References, read_references, reference_for, require_a_match
from smbpp.experiments.measure import Row
from smbpp.experiments.store import RUNS_FILE, read_rows

if TYPE_CHECKING:
    import pandas as pd

_TEXTS = ["instance", "group", "contender", "method", "formulation", "backend", "status", "error"]
_NUMBERS = [
    *("revenue", "objective", "bound", "gap", "best_known", "distance", "relaxation", "variables", "rows", "nonzeros"),
    *("runtime", "build_time", "solve_time", "nodes", "peak_memory_mb", "buyers", "time_limit", "price_step"),
    *("price_ending", "max_changes", "rounds", "cuts", "root_bound"),
]
_SETTINGS = ("time_limit", "threads", "price_step", "price_ending", "max_changes", "gap_limit", "identity")
NESTED = ["trace", "steps", "prices", "versions", "hardware", "refutation", "warnings"]


def load_runs(path: str | os.PathLike[str], reference: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Load every stored row of a comparison.

    Args:
        path: The comparison's folder, or its `runs.jsonl`.
        reference: A table of the best known objectives, as for `compare`.

    Returns:
        A row for each run.

    Raises:
        InputError: If a file cannot be read, or the references apply to no run.

    Warns:
        SmbppWarning: If release 0.1.0 made some of the runs, and their bounds may be false if they had a stock.
    """
    file = Path(path, RUNS_FILE) if Path(path).is_dir() else Path(path)
    rows = read_rows(file)
    references = {} if reference is None else read_references(Path(reference))
    if reference is not None:
        require_a_match(rows, references, reference)
    doubtful = sum(may_come_from_faulty_tree(row) and _may_have_stock(row) for row in rows)
    if doubtful:
        warn(
            f"{file}: the branch and bound of smbpp {FAULTY_RELEASE} made {doubtful:,} of the runs. On an instance "
            "with a stock, its bound and status may be false. Run the comparison again, which repeats just those runs."
        )
    return to_frame(rows, references)


def _may_have_stock(row: Row) -> bool:
    """A row tells only if its instance was generated."""
    return "stock_share" in row or "instance_seed" not in row


def to_frame(rows: Sequence[Row], references: References) -> pd.DataFrame:
    """Adds `best_known`, from all runs and the references, with each run's `distance` under it and `lp_gap` above."""
    import pandas as pd

    frame = pd.DataFrame(rows)
    columns = dict.fromkeys([*_TEXTS, *_NUMBERS, *frame.columns, *NESTED, "fingerprint", "overran"])
    frame = frame.reindex(columns=list(columns))
    frame[_NUMBERS] = frame[_NUMBERS].astype(float)
    best_run = frame.groupby(SAME_PROBLEM, dropna=False)["objective"].transform("max")
    listed = pd.Series([reference_for(row, references) for row in rows], dtype=float)
    best_known = pd.concat([best_run, listed], axis=1).max(axis=1)
    relaxation = frame["relaxation"]
    frame["best_known"] = best_known
    frame["distance"] = (best_known - frame["objective"]) / best_known.where(best_known > 0, 1)
    frame["lp_gap"] = (relaxation - best_known) / relaxation.where(relaxation > 0, 1)
    frame["overran"] = frame["overran"].eq(True)
    frame["primal_integral"] = [primal_integral(run) for run in frame.itertuples()]
    return frame


def with_distinct_names(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs, with a name of its own for each instance and each contender.

    A folder may hold different instances under one name, and one contender's runs under several settings, or from
    before and after a change to its code. The fingerprint or the settings are then added to the name.
    """
    runs = _with_distinct_instances(runs)
    names = runs["contender"].astype(object).copy()
    for name, own in runs.groupby("contender", sort=False):
        varied = [
            column for column in _SETTINGS if column in own and own[column].nunique(dropna=column == "identity") > 1
        ]
        if varied:
            settings = zip(*([f"{column}={value}" for value in own[column]] for column in varied), strict=True)
            names[(runs["contender"] == name).to_numpy()] = [f"{name} ({', '.join(setting)})" for setting in settings]
    return runs.assign(contender=names)


def _with_distinct_instances(runs: pd.DataFrame) -> pd.DataFrame:
    if "fingerprint" not in runs or "instance" not in runs:
        return runs
    is_shared = runs.groupby("instance", dropna=False)["fingerprint"].transform("nunique") > 1
    if not is_shared.any():
        return runs
    suffix = (" (" + runs["fingerprint"].astype(str).str[:8] + ")").where(is_shared, "")
    # An instance that is in no group of seeds is a group by itself.
    group_suffix = suffix.where(runs["group"] == runs["instance"], "")
    return runs.assign(instance=runs["instance"] + suffix, group=runs["group"] + group_suffix)
