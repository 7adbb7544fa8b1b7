"""A comparison's plots."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from smbpp.experiments.anytime import distances_at
from smbpp.io.chart_style import figure, label, plain_ticks, series
from smbpp.io.files import buffered

if TYPE_CHECKING:
    import pandas as pd

_LEAST_SHOWN = 0.01


@contextmanager
def saved_figure(stem: Path, panels: int = 1, **shared: Any) -> Iterator[list[Any]]:
    """Gives axes to draw on; then adds the legend beside them, where it covers nothing, and saves PNG and PDF."""
    columns = min(panels, 3)
    rows = -(-panels // columns)
    inches = (7.5, 4.4) if panels == 1 else (2.2 + 3.2 * columns, 3.4 * rows)
    with figure(*inches) as drawing:
        grid = list(drawing.subplots(rows, columns, squeeze=False, **shared).flat)
        for spare in grid[panels:]:
            spare.remove()
        yield grid[:panels]
        lines = {line.get_gid(): line for axes in grid[:panels] for line in axes.lines if line.get_gid()}
        if lines:
            drawing.legend(
                lines.values(), [label(name, 40) for name in lines], loc="outside right upper", handlelength=3
            )
        for axes in grid[:panels]:
            plain_ticks(axes.xaxis)
            plain_ticks(axes.yaxis)
        for suffix in ("png", "pdf"):
            with buffered(stem.with_name(f"{stem.name}.{suffix}")) as file:
                drawing.savefig(file, format=suffix)


def _solved_times(runs: pd.DataFrame) -> Any:
    """Instances and seeds x contenders: the seconds to a proof, or infinity."""
    times = runs.assign(time=runs["runtime"].clip(lower=1e-3).where(runs["status"] == "optimal", np.inf))
    table = times.groupby(["instance", "seed", "contender"])["time"].min().unstack()
    return table[runs["contender"].unique()].fillna(np.inf)


def _cumulative(axes: Any, table: Any, low: float, high: float, scale: float) -> None:
    for index, name in enumerate(table.columns):
        values = np.sort(table[name][np.isfinite(table[name])])
        counts = np.arange(len(values) + 1) * scale
        axes.step([low, *values, high], [*counts, counts[-1]], where="post", gid=name, **series(index))
    axes.set(xscale="log", xlim=(low, high), ylim=(-0.02 * len(table) * scale, 1.03 * len(table) * scale))
    if not np.isfinite(table.to_numpy()).any():
        axes.text(0.5, 0.5, "No run proved its instance", transform=axes.transAxes, ha="center")


def performance_profile(runs: pd.DataFrame, stem: Path) -> None:
    """After Dolan and Moré: the share of instances proven within a factor of the fastest contender's time."""
    times = _solved_times(runs)
    ratios = times.div(times.min(axis=1), axis=0).fillna(np.inf)
    largest = ratios.to_numpy()[np.isfinite(ratios.to_numpy())].max(initial=1.5)
    with saved_figure(stem) as (axes,):
        _cumulative(axes, ratios, 1, 1.3 * largest, 100 / len(times))
        axes.set(xlabel="Time, as a multiple of the fastest contender's", ylabel="Instances proven optimal (%)")


def solved_against_time(runs: pd.DataFrame, stem: Path) -> None:
    """A cactus plot: how many instances each contender has proven by each time."""
    times = _solved_times(runs)
    end = _end(runs)
    with saved_figure(stem) as (axes,):
        _cumulative(axes, times, min(times.min(axis=None), end / 10) / 1.5, end, 1)
        axes.set(xlabel="Time (s)", ylabel=f"Instances proven optimal (of {len(times)})")
        axes.locator_params(axis="y", integer=True)


def revenue_against_time(runs: pd.DataFrame, stem: Path) -> None:
    """The mean over instances of the best objective so far, as a share of the best known."""
    with saved_figure(stem) as (axes,):
        for index, (name, moments, distances) in enumerate(_mean_distances(runs)):
            axes.step(moments, 100 * (1 - distances), where="post", gid=name, **series(index))
        objective = "profit" if (runs["objective"] < runs["revenue"]).any() else "revenue"
        axes.set(xscale="log", xlabel="Time (s)", ylabel=f"Mean {objective} (% of the best known)")


def distance_against_time(runs: pd.DataFrame, stem: Path) -> None:
    """On a logarithmic scale, which keeps good heuristics apart."""
    with saved_figure(stem) as (axes,):
        for index, (name, moments, distances) in enumerate(_mean_distances(runs)):
            axes.step(moments, np.maximum(100 * distances, _LEAST_SHOWN), where="post", gid=name, **series(index))
        axes.set(xscale="log", yscale="log", xlabel="Time (s)", ylim=(0.8 * _LEAST_SHOWN, 130))
        axes.set_ylabel(f"Mean distance under the best known (%, at least {_LEAST_SHOWN:g})")


def _mean_distances(runs: pd.DataFrame) -> Iterator[tuple[str, Any, Any]]:
    end = _end(runs)
    moments = np.geomspace(min(0.01, end / 100), end, 300)
    for name, own in runs.groupby("contender", sort=False):
        yield name, moments, np.mean([distances_at(run, moments) for run in own.itertuples()], axis=0)


def _end(runs: pd.DataFrame) -> float:
    return 1.2 * float(np.nanmax([runs["runtime"].max(), 0.01]))
