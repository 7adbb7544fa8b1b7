"""What a comparison's rows add up to."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from smbpp.errors import warn
from smbpp.experiments import plots
from smbpp.experiments.frame import NESTED, with_distinct_names
from smbpp.experiments.paired import pairs_table
from smbpp.experiments.text_tables import TextTable, save_table
from smbpp.io.files import all_or_none, naming_failures
from smbpp.io.formats.table_writers import write_delimited

if TYPE_CHECKING:
    import pandas as pd

TIME_SHIFT = 1.0
"""The shift of the shifted geometric mean of times, in seconds, so that trivial instances do not dominate it."""
_MAY_BE_MISSING = ("method", "instance", "objective", "lp_gap", "nodes", "overran", "primal_integral", "rounds", "cuts")
_EXACT_METHODS = ("auto", "exact", "branch")


def summarise(runs: pd.DataFrame, by_group: bool = False) -> pd.DataFrame:
    """Sum up a comparison.

    A heuristic counts with the time that it took, and any other unsolved run with its limit. A failed run has a gap and
    a distance of 1, and earns 0. `gap_spread` is the standard deviation over the seeds of a group, pooled over the
    groups. `objective`, `best` and `spread` are the mean, the highest and the standard deviation over a contender's
    seeds on one instance, each averaged over the instances, and `revenue` is averaged like `objective`.

    Args:
        runs: What `compare` or `load_runs` gives.
        by_group: Whether to keep the groups of instances apart.

    Returns:
        A row for each contender, or for each group and contender.
    """
    runs = with_distinct_names(runs).reindex(columns=list(dict.fromkeys([*runs.columns, *_MAY_BE_MISSING])))
    instance_sets = runs.groupby("contender")["instance"].agg(frozenset)
    if not by_group and len(set(instance_sets)) > 1:
        warn("The contenders did not all run on the same instances, so their means do not compare. paired_test does.")
    solved = runs["status"] == "optimal"
    failed = runs["status"] == "failed"
    heuristic = runs["method"].notna() & ~runs["method"].isin(_EXACT_METHODS) & ~failed
    gaps = runs["gap"].fillna(1.0)
    earned = runs[["objective", "revenue"]].astype(float).mask(failed, 0.0, axis=0)
    over_seeds = earned.groupby([runs["instance"], runs["contender"]], dropna=False)
    # Each instance counts once, however many seeds it has.
    is_repeat = runs.duplicated(["instance", "contender"]) & runs["instance"].notna()
    scored = runs.assign(
        solved=solved,
        failed=failed,
        log_time=np.log(runs["runtime"].where(solved | heuristic, runs["time_limit"]) + TIME_SHIFT),
        gap=gaps,
        gap_variance=gaps.groupby([runs["group"], runs["contender"]]).transform("var"),
        distance=runs["distance"].fillna(1.0),
        overran=runs["overran"].eq(True),
        objective=over_seeds["objective"].transform("mean").mask(is_repeat),
        revenue=over_seeds["revenue"].transform("mean").mask(is_repeat),
        best=over_seeds["objective"].transform("max").mask(is_repeat),
        spread=over_seeds["objective"].transform("std").mask(is_repeat),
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
        overran=("overran", "sum"),
        **{name: (name, "mean") for name in ("objective", "best", "spread", "primal_integral", "rounds", "cuts")},
    )
    return summary.assign(time=np.exp(summary["time"]) - TIME_SHIFT, gap_spread=np.sqrt(summary["gap_spread"]))


def summary_table(runs: pd.DataFrame, by_group: bool = False) -> TextTable:
    """The columns for cuts, for seeds and for overruns appear only if there were any."""
    summary = summarise(runs, by_group)

    def shown(name: str, form: str, factor: float = 1) -> list[str]:
        return ["" if np.isnan(value) else format(factor * value, form) for value in summary[name]]

    gaps = zip(shown("gap", ".2f", 100), shown("gap_spread", ".2f", 100), strict=True)
    columns = {"Instances": summary.index.get_level_values("group")} if by_group else {}
    columns |= {
        "Contender": summary.index.get_level_values("contender"),
        "Solved": [f"{row.solved}/{row.runs}" for row in summary.itertuples()],
        "Failed": shown("failed", "d"),
        "Time (s)": shown("time", ".2f"),
        "Gap (%)": [" ± ".join(filter(None, pair)) for pair in gaps],
        "Under best (%)": shown("distance", ".2f", 100),
        "Revenue": shown("revenue", ",.1f"),
        "LP gap (%)": shown("lp_gap", ".2f", 100),
        "Nodes": shown("nodes", ",.0f"),
        "Primal integral (s)": shown("primal_integral", ".3g"),
    }
    if summary["cuts"].notna().any():
        columns |= {"Rounds": shown("rounds", ",.1f"), "Cuts": shown("cuts", ",.0f")}
    if summary["spread"].notna().any():
        columns |= {
            "Mean": shown("objective", ",.1f"),
            "Best": shown("best", ",.1f"),
            "Spread": shown("spread", ",.1f"),
        }
    if summary["overran"].any():
        columns["Overran"] = shown("overran", "d")
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def save_summary(runs: pd.DataFrame, folder: str | os.PathLike[str]) -> None:
    """Save the rows as CSV, the summaries as Markdown and LaTeX, and the plots as PNG and PDF.

    Args:
        runs: What `compare` or `load_runs` gives.
        folder: Where to save them. It is made if need be.

    Raises:
        InputError: If a file cannot be written. None is then changed.
    """
    folder = Path(folder)
    with naming_failures(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with all_or_none():
        _save_all(runs, folder)


def _save_all(runs: pd.DataFrame, folder: Path) -> None:
    save_csv(runs, folder / "runs.csv")
    runs = with_distinct_names(runs)
    save_table(summary_table(runs), folder, "summary")
    save_table(summary_table(runs, by_group=True), folder, "groups")
    save_table(pairs_table(runs), folder, "pairs")
    plots.performance_profile(runs, folder / "performance_profile")
    plots.solved_against_time(runs, folder / "solved")
    plots.revenue_against_time(runs, folder / "revenue")
    plots.distance_against_time(runs, folder / "distance")


def save_csv(runs: pd.DataFrame, path: Path) -> None:
    cells: Any = runs.astype(object).where(runs.notna(), None)
    for column in NESTED:
        cells[column] = [None if value is None else json.dumps(value) for value in cells[column]]
    rows = ([cell if cell != np.inf else "inf" for cell in row] for row in cells.itertuples(index=False, name=None))
    write_delimited(path, list(runs.columns), rows)
