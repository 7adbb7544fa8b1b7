"""`smbpp compare` and `smbpp study`."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument

from smbpp.core.argument_checks import require_whole
from smbpp.errors import InputError, SmbppError, unknown
from smbpp.experiments import run_experiment, save_summary
from smbpp.experiments.plan import Case, Experiment, Settings, cross, gather, grid, stocked
from smbpp.experiments.plan_file import read_experiment
from smbpp.experiments.studies import STUDIES, designs, present
from smbpp.experiments.summary import summary_table
from smbpp.ui.cli import terminal
from smbpp.ui.cli.exit_codes import INTERRUPTED
from smbpp.ui.cli.flags import (
    INSTANCES,
    METHOD,
    RUN,
    USUAL,
    MaxChanges,
    PriceEnding,
    PriceStep,
    RetryFailed,
    Scheduler,
    Several,
    SolverOptions,
    Workers,
    budget_shares,
    flag,
    solver_settings,
    split,
    with_names,
)


def compare(
    sources: Annotated[list[Path] | None, Argument(help="Instance files, folders, or one .toml plan.")] = None,
    method: Annotated[
        Several, flag(USUAL, "Methods or file.py:name, with commas between; label=... names one.")
    ] = None,
    formulation: Annotated[Several, flag(USUAL, "Formulations or file.py:name, with commas between.")] = None,
    backend: Annotated[Several, flag(USUAL, "Backends, with commas between.")] = None,
    solver_option: SolverOptions = None,
    generate: Annotated[str | None, flag(INSTANCES, "Generate instances of this kind.", metavar="KIND")] = None,
    products: Annotated[Several, flag(INSTANCES, "Numbers of products to generate.")] = None,
    customers: Annotated[Several, flag(INSTANCES, "Numbers of customers to generate.")] = None,
    density: Annotated[Several, flag(INSTANCES, "Densities to generate.")] = None,
    shares: Annotated[Several, flag(INSTANCES, "Budget shares to generate, such as 20/60/20; repeatable.")] = None,
    seeds: Annotated[int | None, flag(INSTANCES, "Instances for each generated cell; 3 by default.")] = None,
    time_limit: Annotated[float | None, flag(RUN, "Seconds a run; 15 by default.")] = None,
    threads: Annotated[int | None, flag(RUN, "Threads a run; 1 by default.")] = None,
    price_step: PriceStep = None,
    price_ending: PriceEnding = None,
    max_changes: MaxChanges = None,
    stock_share: Annotated[Several, flag(INSTANCES, "Stocks, as shares of each product's demand.")] = None,
    gap: Annotated[float | None, flag(METHOD, "The gap that counts as solved; 1e-6 by default.")] = None,
    seed: Annotated[int | None, flag(RUN, "The methods' seed.")] = None,
    repeats: Annotated[int | None, flag(RUN, "Run each method with this many seeds, from --seed on.")] = None,
    reference: Annotated[Path | None, flag(USUAL, "A table of file and reference: the best known values.")] = None,
    output: Annotated[Path, flag(USUAL, "The folder for rows, tables and plots.", "--output", "-o")] = Path(
        "runs/compare"
    ),
    workers: Workers = 1,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
) -> None:
    """Run methods, formulations and backends on the same instances. The same command resumes.

    Example:
        smbpp compare --generate tiered --products 5 --customers 20 --formulation m1,m2 --time-limit 5
    """
    sources = sources or []
    plans = [path for path in sources if path.suffix.lower() == ".toml"]
    if generate is None and (products or customers or density or shares or seeds is not None):
        raise InputError("--products, --customers, --density, --shares and --seeds go with --generate KIND")
    if plans and (len(sources) > 1 or generate or method or formulation or backend or solver_option):
        raise InputError(f"{plans[0]}: a plan names its own instances and contenders; give no others beside it")
    if plans:
        experiment = read_experiment(plans[0])
    else:
        cases = gather(sources)
        if generate is not None:
            cases += _generated_cases(generate, products, customers, density, shares, seeds)
        methods = with_names(method) or "exact"
        contenders = cross(methods, with_names(formulation), with_names(backend), solver_settings(solver_option))
        experiment = Experiment(cases, contenders, Settings())

    if stock_share:
        stock_shares = split(stock_share, float, "--stock-share")
        experiment = dataclasses.replace(experiment, cases=stocked(experiment.cases, stock_shares))
    settings = _overridden(
        experiment.settings,
        time_limit=time_limit,
        threads=threads,
        price_step=price_step,
        price_ending=price_ending,
        max_changes=max_changes,
        gap=gap,
        seed=seed,
    )
    experiment = dataclasses.replace(experiment, settings=settings, reference=reference or experiment.reference)
    if repeats is not None:
        method_seeds = range(settings.seed, settings.seed + require_whole("--repeats", repeats, 1))
        experiment = dataclasses.replace(experiment, seeds=method_seeds)

    runs = _run(experiment, output, workers, scheduler, retry_failed)
    terminal.table(*summary_table(runs))
    save_summary(runs, output)
    terminal.say(f"Rows, tables and plots are in {output}")


def _generated_cases(
    kind: str, products: Several, customers: Several, density: Several, shares: Several, seeds: int | None
) -> list[Case]:
    if not products or not customers:
        raise InputError("--generate needs --products and --customers")
    return grid(
        kind,
        split(products, int, "--products"),
        split(customers, int, "--customers"),
        density=split(density, float, "--density"),
        shares=[budget_shares(text) for text in shares] if shares else None,
        seeds=range(require_whole("--seeds", 3 if seeds is None else seeds, 1)),
    )


def _overridden(settings: Settings, **flags: Any) -> Settings:
    """The settings with the flags that were given in their place."""
    return dataclasses.replace(settings, **{name: value for name, value in flags.items() if value is not None})


def study(
    name: Annotated[str, Argument(help=f"One of {', '.join(STUDIES)}.")],
    full: Annotated[bool, flag(USUAL, "The published sizes and limits, which take up to hours.", "--full")] = False,
    seeds: Annotated[int | None, flag(USUAL, "Instances a cell.")] = None,
    time_limit: Annotated[float | None, flag(RUN, "Seconds a run, in place of the study's own.")] = None,
    backend: Annotated[str, flag(USUAL, "The published studies used mip.")] = "mip",
    method: Annotated[
        Several, flag(USUAL, "Methods in place of the study's own. auto finds optima far sooner.")
    ] = None,
    output: Annotated[Path | None, flag(USUAL, "The folder; runs/NAME by default.", "--output", "-o")] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
) -> None:
    """Rerun a published study, and show our means beside the published ones.

    Example:
        smbpp study budgets --backend highs --seeds 1
    """
    if name not in STUDIES:
        raise unknown("study", name, STUDIES)
    design = (designs.FULL if full else designs.QUICK)[name]
    if time_limit is not None:
        design = dataclasses.replace(design, time_limit=time_limit)
    if method:
        design = dataclasses.replace(design, methods=split(method) or ())
    experiment = design.experiment(backend, None if seeds is None else require_whole("--seeds", seeds, 1))
    output = output or Path("runs", name)
    runs = _run(experiment, output, workers, scheduler, retry_failed)
    terminal.table(*present(name, runs, experiment, output), text_columns=0)
    terminal.say(f"Rows, tables and the plot are in {output}")


def _run(experiment: Experiment, output: Path, workers: int, scheduler: str | None, retry_failed: bool) -> Any:
    try:
        with terminal.progress_bar() as show:
            runs = run_experiment(
                experiment,
                output,
                workers=workers,
                scheduler=scheduler,
                retry_failed=retry_failed,
                on_progress=lambda done, total: show(done, total, f"{done} of {total} runs"),
            )
    except KeyboardInterrupt:
        terminal.note(f"Interrupted. The finished runs are in {output}, and the same command resumes.")
        raise typer.Exit(INTERRUPTED) from None
    if (runs["status"] == "failed").all():
        raise SmbppError(f"every run failed, the first with: {runs['error'].iloc[0]}. --retry-failed repeats them")
    return runs
