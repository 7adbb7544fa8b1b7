"""What a comparison's rows add up to."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from smbpp.experiments import plots
from smbpp.experiments.frame import NESTED
from smbpp.experiments.tables import TextTable, save_table
from smbpp.io.cells.delimited import write_delimited

if TYPE_CHECKING:
    import pandas as pd

TIME_SHIFT = 1.0
"""Seconds added before the geometric mean and taken off after, so that trivial instances do not dominate it."""
_SETTINGS = ("time_limit", "threads", "price_step", "price_ending", "max_changes", "gap_limit", "identity")
_PROVERS = ("auto", "exact", "branch")


def told_apart(runs: pd.DataFrame) -> pd.DataFrame:
    """A folder may hold one contender's runs under several settings, or from before and after a change to its code."""
    names = runs["contender"].astype(object).copy()
    for name, own in runs.groupby("contender", sort=False):
        varied = [
            column for column in _SETTINGS if column in own and own[column].nunique(dropna=column == "identity") > 1
        ]
        if varied:
            settings = zip(*([f"{column}={value}" for value in own[column]] for column in varied), strict=True)
            names[(runs["contender"] == name).to_numpy()] = [f"{name} ({', '.join(each)})" for each in settings]
    return runs.assign(contender=names)


def summarise(runs: pd.DataFrame, by_group: bool = False) -> pd.DataFrame:
    """Sum up a comparison.

    A heuristic counts with the time that it took, and any other unsolved run with its limit. A failed run has a gap and
    a distance of 1. `gap_spread` is the standard deviation over the seeds of a group, pooled over the groups.

    Args:
        runs: What `compare` or `load_runs` gives.
        by_group: Whether to keep the groups of instances apart.

    Returns:
        A row for each contender, or for each group and contender.
    """
    runs = told_apart(runs).reindex(columns=list(dict.fromkeys([*runs.columns, "method", "lp_gap", "nodes"])))
    solved = runs["status"] == "optimal"
    heuristic = runs["method"].notna() & ~runs["method"].isin(_PROVERS) & (runs["status"] != "failed")
    gaps = runs["gap"].fillna(1.0)
    scored = runs.assign(
        solved=solved,
        failed=runs["status"] == "failed",
        log_time=np.log(runs["runtime"].where(solved | heuristic, runs["time_limit"]) + TIME_SHIFT),
        gap=gaps,
        gap_variance=gaps.groupby([runs["group"], runs["contender"]]).transform("var"),
        distance=runs["distance"].fillna(1.0),
    )
    summary = scored.groupby(["group", "contender"] if by_group else "contender", sort=False).agg(
        runs=("status", "size"),
        solved=("solved", "sum"),
        failed=("failed", "sum"),
        time=("log_time", "mean"),
        gap=("gap", "mean"),
        gap_spread=("gap_variance", "mean"),
        distance=("distance", "mean"),
        revenue=("revenue", "mean"),
        lp_gap=("lp_gap", "mean"),
        nodes=("nodes", "mean"),
    )
    return summary.assign(time=np.exp(summary["time"]) - TIME_SHIFT, gap_spread=np.sqrt(summary["gap_spread"]))


def summary_table(runs: pd.DataFrame, by_group: bool = False) -> TextTable:
    labels = ["Instances", "Contender"] if by_group else ["Contender"]
    header = [*labels, "Solved", "Failed", "Time (s)", "Gap (%)"]
    rows = [
        [
            *(row.Index if by_group else [row.Index]),
            f"{row.solved}/{row.runs}",
            str(row.failed),
            f"{row.time:.2f}",
            f"{100 * row.gap:.2f}" + ("" if np.isnan(row.gap_spread) else f" ± {100 * row.gap_spread:.2f}"),
            f"{100 * row.distance:.2f}",
            "" if np.isnan(row.revenue) else f"{row.revenue:,.1f}",
            "" if np.isnan(row.lp_gap) else f"{100 * row.lp_gap:.2f}",
            "" if np.isnan(row.nodes) else f"{row.nodes:,.0f}",
        ]
        for row in summarise(runs, by_group).itertuples()
    ]
    return [*header, "Under best (%)", "Revenue", "LP gap (%)", "Nodes"], rows


def save_summary(runs: pd.DataFrame, folder: str | os.PathLike[str]) -> None:
    """Save the rows as CSV, the summaries as Markdown and LaTeX, and the plots as PNG and PDF.

    Args:
        runs: What `compare` or `load_runs` gives.
        folder: Where to save them. It is made if need be.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    save_csv(runs, folder / "runs.csv")
    runs = told_apart(runs)
    save_table(summary_table(runs), folder, "summary")
    save_table(summary_table(runs, by_group=True), folder, "groups")
    plots.performance_profile(runs, folder / "performance_profile")
    plots.solved_against_time(runs, folder / "solved")
    plots.revenue_against_time(runs, folder / "revenue")


def save_csv(runs: pd.DataFrame, path: Path) -> None:
    cells: Any = runs.astype(object).where(runs.notna(), None)
    for column in NESTED:
        cells[column] = [None if value is None else json.dumps(value) for value in cells[column]]
    rows = ([cell if cell != np.inf else "inf" for cell in row] for row in cells.itertuples(index=False, name=None))
    write_delimited(path, list(runs.columns), rows)
