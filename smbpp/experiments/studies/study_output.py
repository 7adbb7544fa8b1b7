"""Each study's table and plot, with the published figure beside ours wherever there is one."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from smbpp.analyst.diagnostics.breakdown import tiers
from smbpp.core.evaluation import Evaluation, evaluate
from smbpp.core.generators import TIERS
from smbpp.core.instance import Instance
from smbpp.experiments.plots import saved_figure
from smbpp.experiments.studies import published
from smbpp.experiments.text_tables import TextTable
from smbpp.io.chart_style import BLUE, RED, series

Instances = Mapping[str, Instance]
_SIZE = ["products", "customers"]
_CELL = ["products", "customers", "density"]


def _beside(ours: float, theirs: float | None, form: str = ",.0f") -> str:
    text = "" if np.isnan(ours) else format(ours, form)
    return text if theirs is None else f"{text} ({theirs:,g})"


def _labels(cell: tuple[Any, ...]) -> list[str]:
    return [f"{value:g}" for value in cell]


def _solved(runs: Any) -> str:
    return f"{(runs['status'] == 'optimal').sum()}/{len(runs)}"


def _draw(axes: Any, index: int, name: str, ours: Any, theirs: Mapping[Any, float]) -> None:
    """Our means as a line, and the published ones as hollow marks of the same colour."""
    style = series(index, markers=True)
    axes.plot(ours.index, ours.to_numpy(), gid=name, **style)
    if theirs:
        hollow = style | {"linestyle": "none", "markerfacecolor": "none", "markersize": 9}
        axes.plot(list(theirs), list(theirs.values()), gid=f"{name}, published", **hollow)


def scaling(runs: Any, _: Instances, stem: Path) -> TextTable:
    with saved_figure(stem) as (axes,):
        theirs = {m: seconds for (_, m), seconds in published.SCALING_SECONDS.items()}
        _draw(axes, 0, "Mean", runs.groupby("customers")["runtime"].mean(), theirs)
        for proven, marker, colour, name in (
            (True, ".", "#999999", "Each run"),
            (False, "x", RED, "Stopped at the limit"),
        ):
            own = runs[(runs["status"] == "optimal") == proven]
            if len(own):
                axes.plot(own["customers"], own["runtime"], marker, color=colour, zorder=3 - 2 * proven, gid=name)
        axes.set(
            yscale="log", xlabel="Customers (products grow with them)", ylabel="Time to optimality, or to the limit (s)"
        )
    rows = [
        [*_labels(size), _solved(own), _beside(own["runtime"].mean(), published.SCALING_SECONDS.get(size), ".3f")]
        for size, own in runs.groupby(_SIZE)
    ]
    return ["n", "m", "Solved", "Mean time, s (published)"], rows


def efficiency(runs: Any, _: Instances, stem: Path) -> TextTable:
    with saved_figure(stem) as (axes,):
        for index, (n, own) in enumerate(runs.groupby("products")):
            theirs = {m: gap for (products, m), gap in published.EFFICIENCY_GAP.items() if products == n}
            _draw(axes, index, f"{n} products", 100 * own.groupby("customers")["gap"].mean(), theirs)
        axes.set(xlabel="Customers", ylabel="Mean gap at the time limit (%)")
    rows = []
    for size, own in runs.groupby(_SIZE):
        gap = _beside(100 * own["gap"].mean(), published.EFFICIENCY_GAP.get(size), ".1f")
        seconds = _beside(own["runtime"].mean(), published.EFFICIENCY_SECONDS.get(size), ".2f")
        rows.append([*_labels(size), _solved(own), gap, seconds])
    return ["n", "m", "Solved", "Mean gap, % (published)", "Mean time, s (published)"], rows


def density(runs: Any, _: Instances, stem: Path) -> TextTable:
    sizes = runs.groupby(_SIZE)
    with saved_figure(stem) as (axes,):
        for index, (size, own) in enumerate(sizes):
            theirs = {cell[2]: revenue for cell, revenue in published.DENSITY_REVENUE.items() if cell[:2] == size}
            _draw(axes, index, f"n={size[0]}, m={size[1]}", own.groupby("density")["revenue"].mean(), theirs)
        axes.set(xlabel="Density (share of the products in a bundle)", ylabel="Mean revenue")
    rows = []
    for d, own in runs.groupby("density"):
        means = [
            _beside(of_size["revenue"].mean(), published.DENSITY_REVENUE.get((*size, d)))
            for size, of_size in own.groupby(_SIZE)
        ]
        rows.append([f"{d:g}", *means, _solved(own)])
    return ["d", *(f"n={n}, m={m} (published)" for n, m in sizes.groups), "Solved"], rows


def budgets(runs: Any, _: Instances, stem: Path) -> TextTable:
    """The plot sets each published revenue against our mean for the same cell and mix."""
    means = runs.groupby(["shares", *_CELL], sort=False)["revenue"].mean()
    with saved_figure(stem) as (axes,):
        for index, mix in enumerate(runs["shares"].unique()):
            cells = [cell for cell in means[mix].index if mix in published.BUDGETS_REVENUE.get(cell, ())]
            ours = [means[mix][cell] for cell in cells]
            theirs = [published.BUDGETS_REVENUE[cell][mix] for cell in cells]
            axes.plot(ours, theirs, gid=mix, **(series(index, markers=True) | {"linestyle": "none"}))
        axes.plot([0, means.max()], [0, means.max()], color="#999999", linewidth=1, zorder=0)
        axes.set(xlabel="Our mean revenue", ylabel="Published revenue (mean of ten runs)")
    return _by_cell(runs, "shares", published.BUDGETS_REVENUE, with_solved=True)


def spread(runs: Any, instances: Instances, stem: Path) -> TextTable:
    outer = runs["shares"].str.partition("/")[0].astype(int)
    _plot_spread(runs, 2 * outer, "Budgets that are low or high, half each (%)", "all medium", stem)
    return _revenue_and_buyers(runs, instances)


def classes(runs: Any, instances: Instances, stem: Path) -> TextTable:
    deviations = runs["instance"].map(lambda name: instances[name].budgets.std())
    by_mix = deviations.groupby(runs["shares"]).transform("mean")
    _plot_spread(runs, by_mix, "Standard deviation of the budgets", "the narrowest mix", stem)
    return _revenue_and_buyers(runs, instances)


def _plot_spread(runs: Any, spreads: Any, label: str, narrowest: str, stem: Path) -> None:
    with saved_figure(stem) as (axes,):
        for index, ((n, m, d), own) in enumerate(runs.groupby(_CELL)):
            means = own.groupby(spreads)["revenue"].mean()
            _draw(axes, index, f"n={n}, m={m}, d={d:g}", 100 * means / means.iloc[0], {})
        axes.set(xlabel=label, ylabel=f"Mean revenue (% of {narrowest})")


def _revenue_and_buyers(runs: Any, instances: Instances) -> TextTable:
    """The mean revenue in each cell, and in a last row the share that buys of the customers who want something."""
    header, rows = _by_cell(runs, "shares", {}, with_solved=True)
    customers = runs["instance"].map(lambda name: np.count_nonzero(instances[name].bundle_sizes))
    buying = (100 * runs["buyers"] / customers).groupby(runs["shares"], sort=False).mean()
    return header, [*rows, ["all", "", "", *(f"{share:.0f} % buy" for share in buying), _solved(runs)]]


def subproblem(runs: Any, _: Instances, stem: Path) -> TextTable:
    runs = runs.assign(
        first_size=[steps[0]["subset_size"] if isinstance(steps, list) and steps else 0 for steps in runs["steps"]]
    )
    with saved_figure(stem) as (axes,):
        for index, ((method, n), own) in enumerate(runs.groupby(["method", "products"])):
            _draw(axes, index, f"{method}, n={n}", own.groupby("first_size")["revenue"].mean(), {})
        axes.set(xlabel="Customers in the first subproblem", ylabel="Mean revenue")
    return _by_cell(runs.assign(variant=runs["method"] + " " + runs["first_size"].astype(str)), "variant", {})


def heuristics(runs: Any, _: Instances, stem: Path) -> TextTable:
    sizes = list(runs[runs["customers"] == runs["customers"].max()].groupby(_SIZE))
    with saved_figure(stem, len(sizes), sharey=True) as panels:
        for axes, ((n, m), own) in zip(panels, sizes, strict=True):
            for index, (method, of_method) in enumerate(own.groupby("method", sort=False)):
                cells = published.HEURISTICS_REVENUE.items()
                theirs = {cell[2]: means[method] for cell, means in cells if cell[:2] == (n, m) and method in means}
                _draw(axes, index, method, of_method.groupby("density")["revenue"].mean(), theirs)
            axes.set(title=f"{n} products, {m} customers", xlabel="Density", xticks=own["density"].unique())
        panels[0].set_ylabel("Mean revenue")
    return _by_cell(runs, "method", published.HEURISTICS_REVENUE)


def _by_cell(runs: Any, column: str, theirs: Mapping[Any, Mapping[str, int]], with_solved: bool = False) -> TextTable:
    names = list(runs[column].unique())
    rows = []
    for cell, own in runs.groupby(_CELL):
        means = [_beside(own[own[column] == name]["revenue"].mean(), theirs.get(cell, {}).get(name)) for name in names]
        solved = [_solved(own)] if with_solved else []
        rows.append([*_labels(cell), *means, *solved])
    header = ["n", "m", "d", *names]
    return [*header, "Solved"] if with_solved else header, rows


def structure(runs: Any, instances: Instances, stem: Path) -> TextTable:
    """Pooled over the solved instances. Customers with an empty bundle are left out."""
    solved = [evaluate(instances[run.instance], run.prices) for run in runs.itertuples() if run.status == "optimal"]
    edges = np.array([high for _, high in TIERS.values()][:-1], dtype=float)
    totals = np.zeros((len(TIERS), 4))
    for scored in solved:
        for tier in tiers(scored, edges):
            totals[np.searchsorted(edges, tier.highest_budget)] += tier[2:]
    customers, buyers, revenue, unspent = np.vstack([totals, totals.sum(axis=0)]).T
    with np.errstate(invalid="ignore"):
        shown = {
            "Buyers (% of the tier)": 100 * buyers / customers,
            "Share of revenue (%)": 100 * revenue / revenue[-1],
            "Unspent (% of buyers' budgets)": 100 * unspent / (unspent + revenue),
        }
        richer = 100 * sum(map(_richer_half_revenue, solved)) / revenue[-1]
    with saved_figure(stem, len(shown)) as panels:
        for axes, (what, values) in zip(panels, shown.items(), strict=True):
            axes.bar([f"{name}\n{low}-{high}" for name, (low, high) in TIERS.items()], values[:-1], color=BLUE)
            axes.set(xlabel="Budget tier", ylabel=what)
            axes.grid(axis="x", visible=False)
    rows = []
    for k, name in enumerate([*TIERS, "all"]):
        buying, *others = (percentages[k] for percentages in shown.values())
        cells = [_beside(percentage, None, ".1f") for percentage in others]
        rows.append([name, _beside(buying, published.STRUCTURE_BUYING, ".1f"), *cells])
    rows.append(["richer half", "", _beside(richer, published.STRUCTURE_RICHER_HALF, ".1f"), ""])
    return [f"Tier, of {len(solved)} solved", *shown], rows


def _richer_half_revenue(scored: Evaluation) -> float:
    richer = np.argsort(-scored.instance.budgets, kind="stable")[: scored.instance.num_customers // 2]
    return float((scored.bundle_prices * scored.buys)[richer].sum())
