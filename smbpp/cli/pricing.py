"""`smbpp solve` and `smbpp evaluate`."""

import dataclasses
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import smbpp
from smbpp.analysis import Holdout
from smbpp.analysis.before_after import change
from smbpp.analysis.explain import Cost
from smbpp.analysis.held_out import held_weights
from smbpp.cli import terminal
from smbpp.cli.options import (
    AsJson,
    Files,
    Output,
    Reading,
    Report,
    Restrictions,
    Seed,
    SolverOptions,
    TimeLimit,
    name_of,
    share,
    solver_settings,
    with_flag_groups,
)
from smbpp.cli.saving import Saving
from smbpp.cli.terminal import MOST_ROWS
from smbpp.errors import InputError
from smbpp.io import json_format
from smbpp.io.files import check_output
from smbpp.io.result_tables import quote_table
from smbpp.io.writing import RESULT_SUFFIXES, evaluation_document
from smbpp.methods import METHODS, configure
from smbpp.problem.evaluation import Evaluation
from smbpp.problem.tolerances import DEFAULT_GAP
from smbpp.report import words
from smbpp.report.price_rows import price_rows
from smbpp.result import Progress, Result
from smbpp.solve import seconds_for

_HOLDOUT_TIME_SHARE = 0.4


@with_flag_groups
def solve(
    files: Files,
    restrictions: Restrictions,
    reading: Reading,
    method: Annotated[str, Option(help=f"One of {', '.join(METHODS)}, or file.py:name.")] = "auto",
    formulation: Annotated[str | None, Option(help="nonlinear, m1, m2, rlt or file.py:name.")] = None,
    backend: Annotated[str | None, Option(help="A name from `smbpp backends`.")] = None,
    time_limit: TimeLimit = None,
    iterations: Annotated[int | None, Option(help="Steps of the search, for a repeatable answer.")] = None,
    gap: Annotated[
        float, Option(help="Stop when the prices are proven to be within this share of the best.")
    ] = DEFAULT_GAP,
    holdout: Annotated[
        str | None, Option(help="Also test the gain on this share of the customers, such as 0.2.")
    ] = None,
    explain: Annotated[
        bool, Option("--explain", help="Also show what each binding rule, limit and stock costs.")
    ] = False,
    start: Annotated[Path | None, Option(help="A price list to start from.")] = None,
    seed: Seed = 0,
    threads: Annotated[int | None, Option(help="All cores by default.")] = None,
    solver_log: Annotated[bool, Option("--solver-log", help="Show the MIP solver's log on standard error.")] = False,
    solver_option: SolverOptions = None,
    output: Output = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find the prices that earn most from the customers in the file."""
    saving = Saving(output, report, [*reading.inputs(files), start])
    chosen = configure(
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
        first = None if start is None else _read_prices(start, instance, reading)
    time_limit = seconds_for(chosen, time_limit)
    options: dict[str, Any] = {"method": chosen, "gap": gap, **restrictions.arguments, "seed": seed, "threads": threads}

    with terminal.progress_bar() as show:
        limit = time_limit if held_share is None else time_limit * (1 - _HOLDOUT_TIME_SHARE)
        result, test = (
            smbpp.solve(instance, time_limit=limit, start=first, on_progress=_bar(show, limit), **options),
            None,
        )
        if held_share is not None and result.status != "interrupted":
            limit = time_limit * _HOLDOUT_TIME_SHARE
            try:
                test = smbpp.holdout(
                    instance, held_share, time_limit=limit, on_progress=_bar(show, limit, "holdout: "), **options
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

    with saving.before_printing(result, f"Price list for {name_of(files)}", costs, holdout=test):
        (_print_json if as_json else _print_result)(result, test, costs if explain else None)
    if result.status == "interrupted":
        raise typer.Exit(terminal.INTERRUPTED)


@with_flag_groups
def evaluate(
    files: Annotated[
        list[Path],
        Argument(
            help="The requests, and then a price list or saved result; by default the current prices.", readable=False
        ),
    ],
    reading: Reading,
    prices: Annotated[Path | None, Option(help="The price list, so that all the other files are requests.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save every quote: .csv, .tsv, .xlsx or .json.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Score a price list, with a quote for each customer."""
    if prices is None and len(files) > 1:
        *files, prices = files
    if output is not None:
        check_output(output, RESULT_SUFFIXES, [*reading.inputs(files), prices])
    with terminal.notes_on_success():
        instance = reading.read(files)
        listed = instance.current_prices if prices is None else _read_prices(prices, instance, reading)
        if listed is None:
            raise InputError("give a price list after the requests, or --products with a current_price column")
    scored = smbpp.evaluate(instance, listed)
    if output is not None:
        smbpp.write(scored, output)
        terminal.note(f"Saved {output}")
    if as_json:
        print(json_format.dumps(evaluation_document(scored)))
        return
    _print_quotes(scored)
    _print_prices(scored, with_change=prices is not None)
    for line in words.evaluation_notes(scored):
        terminal.say(line)


def _read_prices(path: Path, instance: smbpp.Instance, reading: Reading) -> dict[Any, float]:
    try:
        return smbpp.read_prices(path, instance)
    except InputError:
        # The options describe the user's own files; a list that we saved needs none and might be misread with them.
        return smbpp.read_prices(path, instance, encoding=reading.encoding, decimal=reading.decimal)


def _bar(show: Callable[[float, float, str], None], limit: float, stage: str = "") -> Callable[[Progress], None]:
    return lambda now: show(now.elapsed, limit, f"{stage}best revenue {words.money(now.revenue)}, gap {now.gap:.2%}")


def _print_json(result: Result, test: Holdout | None, costs: list[Cost] | None) -> None:
    document = json_format.headline(result)
    if moved := change(result.evaluation):
        today = {name: getattr(moved.before, name) for name in ("revenue", "objective", "buyers")}
        document["current"] = today | {"customers_won": moved.won, "customers_lost": moved.lost}
    if costs is not None:
        document["explanation"] = [each._asdict() for each in costs]
    print(json_format.dumps(document | ({"holdout": dataclasses.asdict(test)} if test else {})))


def _print_result(result: Result, test: Holdout | None, costs: list[Cost] | None) -> None:
    _print_prices(result.evaluation)
    for line in (
        words.verdict(result),
        *words.caveats(result),
        *words.what_binds(result.binding),
        words.provenance(result),
    ):
        terminal.say(line)
    terminal.say(words.whose_figures(result.instance))
    if result.price_step is None and any(round(price, 2) != price for price in result.prices.values()):
        terminal.say("Rounding a price up loses buyers. For prices in whole cents, add --price-step 0.01.")
    if costs:
        terminal.say()
        terminal.table(*words.cost_rows(costs, result.instance))
    elif costs is not None:
        terminal.say("No rule, limit or stock binds, so there is nothing to explain.")
    if test is not None:
        terminal.say()
        for line in words.holdout_sentences(test, result.instance):
            terminal.say(line)
        if thin := words.thin_sentence(result.evaluation):
            terminal.say(thin)


def _print_prices(scored: Evaluation, with_change: bool = True) -> None:
    terminal.table(*price_rows(scored, MOST_ROWS))
    if (total := scored.instance.num_products) > MOST_ROWS:
        terminal.say(
            f"These are the top {MOST_ROWS} of {total:,} products by revenue. Save all with --output prices.xlsx"
        )
    if with_change and (moved := change(scored)):
        terminal.table(["In this file", "Today", "New", "Change"], words.change_rows(moved))
        terminal.say(words.change_sentence(moved))
    terminal.say(words.earnings(scored))


def _print_quotes(scored: Evaluation) -> None:
    total = scored.instance.num_customers
    header, rows = quote_table(
        smbpp.evaluate(scored.instance.subset(range(min(total, MOST_ROWS))), scored.prices, scored.served[:MOST_ROWS])
    )
    shows: dict[str, Any] = {
        "price": words.money,
        "budget": words.money,
        "money_left": words.money,
        "count": words.count,
        "served": words.count,
    }
    shows["bundle"] = lambda text: text if len(text) <= 60 else f"{text[:57]}..."
    texts = [[shows.get(name, str)(cell) for name, cell in zip(header, row, strict=True)] for row in rows]
    terminal.table([name.replace("_", " ").capitalize() for name in header], texts, text_columns=2)
    if total > MOST_ROWS:
        terminal.say(f"These are the first {MOST_ROWS} of {total:,} customers. Save all with --output quotes.csv\n")
