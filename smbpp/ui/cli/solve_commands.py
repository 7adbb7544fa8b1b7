"""`smbpp solve` and `smbpp evaluate`."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument

import smbpp
from smbpp.analyst.diagnostics.holdout import held_weights
from smbpp.core.result import Progress
from smbpp.core.tolerances import DEFAULT_GAP
from smbpp.errors import InputError
from smbpp.methods import METHODS, configure
from smbpp.methods.solve import seconds_for
from smbpp.ui.cli import terminal
from smbpp.ui.cli.exit_codes import INTERRUPTED
from smbpp.ui.cli.flag_groups import ReadFlags, Restrictions, name_of, with_flag_groups
from smbpp.ui.cli.flags import (
    METHOD,
    RUN,
    USUAL,
    AsJson,
    Files,
    Output,
    Report,
    Seed,
    SolverOptions,
    TimeLimit,
    flag,
    share,
    solver_settings,
)
from smbpp.ui.cli.output import Outputs
from smbpp.ui.views import wording
from smbpp.ui.views.result.evaluation_view import EvaluationView
from smbpp.ui.views.result.result_view import ResultView

_HOLDOUT_TIME_SHARE = 0.4
"""The share of the time limit that is kept for the holdout."""


@with_flag_groups
def solve(
    files: Files,
    restrictions: Restrictions,
    reading: ReadFlags,
    method: Annotated[str, flag(METHOD, f"One of {', '.join(METHODS)}, or file.py:name.")] = "auto",
    formulation: Annotated[str | None, flag(METHOD, "nonlinear, m1, m2, rlt or file.py:name.")] = None,
    backend: Annotated[str | None, flag(METHOD, "A name from `smbpp backends`.")] = None,
    time_limit: TimeLimit = None,
    iterations: Annotated[int | None, flag(METHOD, "Steps of the search, for a repeatable answer.")] = None,
    gap: Annotated[
        float, flag(METHOD, "Stop when the prices are proven to be within this share of the best.")
    ] = DEFAULT_GAP,
    holdout: Annotated[
        str | None, flag(USUAL, "Also test the gain on this share of the customers, such as 0.2.")
    ] = None,
    explain: Annotated[
        bool, flag(USUAL, "Also show what each binding rule, limit and stock costs.", "--explain")
    ] = False,
    start: Annotated[Path | None, flag(METHOD, "A price list to start from.")] = None,
    seed: Seed = 0,
    threads: Annotated[int | None, flag(RUN, "All cores by default.")] = None,
    solver_log: Annotated[bool, flag(METHOD, "Show the MIP solver's log on standard error.", "--solver-log")] = False,
    solver_option: SolverOptions = None,
    output: Output = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find the prices that earn most from the customers in the file.

    Example:
        smbpp solve customers.csv --price-step 1 --output prices.csv
    """
    outputs = Outputs(output, report, as_json, [*reading.inputs(files), start])
    configured = configure(
        method,
        formulation=formulation,
        backend=backend,
        iterations=iterations,
        solver_log=solver_log or None,
        solver_options=solver_settings(solver_option),
    )
    held_share = None if holdout is None else share(holdout, "--holdout")
    with terminal.notes_on_success():
        instance = restrictions.applied_to(reading.read(files))
        if held_share is not None:
            held_weights(instance, held_share, seed)  # an impossible split is refused before the solve
        start_prices = None if start is None else _read_prices(start, instance, reading)
    time_limit = seconds_for(configured, time_limit)
    options: dict[str, Any] = {
        "method": configured,
        "gap": gap,
        **restrictions.arguments,
        "seed": seed,
        "threads": threads,
    }

    with terminal.progress_bar() as show:
        limit = time_limit if held_share is None else time_limit * (1 - _HOLDOUT_TIME_SHARE)
        result = smbpp.solve(
            instance, time_limit=limit, start=start_prices, on_progress=_progress_callback(show, limit), **options
        )
        holdout_figures = None
        if held_share is not None and result.status != "interrupted":
            limit = time_limit * _HOLDOUT_TIME_SHARE
            try:
                holdout_figures = smbpp.holdout(
                    instance,
                    held_share,
                    time_limit=limit,
                    on_progress=_progress_callback(show, limit, "holdout: "),
                    **options,
                )
            except KeyboardInterrupt:
                terminal.note("The holdout was interrupted, and is left out.")
        costs = []
        if explain and result.status != "interrupted":
            costs = smbpp.explain(
                result,
                time_limit=None if time_limit == math.inf else time_limit,
                on_progress=lambda done, total: show(done, total, "explaining"),
            )

    outputs.deliver(ResultView(result, holdout_figures, costs if explain else None), f"Price list for {name_of(files)}")
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


@with_flag_groups
def evaluate(
    files: Annotated[
        list[Path],
        Argument(
            help="The customers, and then a price list or saved result; by default the current prices.", readable=False
        ),
    ],
    reading: ReadFlags,
    prices: Annotated[Path | None, flag(USUAL, "The price list, so that all the other files hold customers.")] = None,
    output: Annotated[
        Path | None, flag(USUAL, "Save every quote: .csv, .tsv, .xlsx or .json.", "--output", "-o")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Score a price list, with a quote for each customer.

    Example:
        smbpp evaluate customers.csv prices.csv --output scored.xlsx
    """
    if prices is None and len(files) > 1:
        *files, prices = files
    outputs = Outputs(output, None, as_json, [*reading.inputs(files), prices])
    with terminal.notes_on_success():
        instance = reading.read(files)
        listed = instance.current_prices if prices is None else _read_prices(prices, instance, reading)
        if listed is None:
            raise InputError("give a price list after the customers, or --products with a current_price column")
    outputs.deliver(EvaluationView(smbpp.evaluate(instance, listed)), "")


def _read_prices(path: Path, instance: smbpp.Instance, reading: ReadFlags) -> dict[Any, float]:
    try:
        return smbpp.read_prices(path, instance)
    except InputError:
        # The options describe the user's own files; a list that we saved needs none and might be misread with them.
        return smbpp.read_prices(path, instance, encoding=reading.options.encoding, decimal=reading.options.decimal)


def _progress_callback(
    show: Callable[[float, float, str], None], limit: float, stage: str = ""
) -> Callable[[Progress], None]:
    return lambda now: show(now.elapsed, limit, f"{stage}best revenue {wording.money(now.revenue)}, gap {now.gap:.2%}")
