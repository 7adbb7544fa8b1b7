"""`smbpp recommend`."""

import typer

import smbpp
from smbpp.analysis import Recommendation
from smbpp.cli import terminal
from smbpp.cli.options import (
    AsJson,
    Files,
    Output,
    Reading,
    Report,
    Restrictions,
    Seed,
    TimeLimit,
    name_of,
    with_flag_groups,
)
from smbpp.cli.saving import Saving
from smbpp.io import json_format, recommendations
from smbpp.report import advice_words
from smbpp.report.words import what_binds
from smbpp.run.clock import checked_limit


@with_flag_groups
def recommend(
    files: Files,
    restrictions: Restrictions,
    reading: Reading,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    output: Output = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find prices for new customers, from requests with budgets or from quotes won and lost."""
    saving, limit = Saving(output, report, reading.inputs(files)), checked_limit(time_limit)
    with terminal.notes_on_success():
        data = restrictions.applied_to(reading.read_budgets_or_quotes(files))
    with terminal.progress_bar() as show:
        advice = smbpp.recommend(
            data,
            **restrictions.arguments,
            time_limit=limit,
            seed=seed,
            on_progress=lambda now: show(now.elapsed, limit, now.stage),
        )
    with saving.before_printing(advice, f"Recommended prices for {name_of(files)}"):
        if as_json:
            print(json_format.dumps(recommendations.headline(advice)))
        else:
            _print(advice)
    if advice.status == "interrupted":
        raise typer.Exit(terminal.INTERRUPTED)


def _print(advice: Recommendation) -> None:
    terminal.table(*advice_words.price_rows(advice, terminal.MOST_ROWS))
    if (total := advice.instance.num_products) > terminal.MOST_ROWS:
        terminal.say(
            f"These are the main {terminal.MOST_ROWS} of {total:,} products. Save all with --output prices.xlsx"
        )
    terminal.table(*advice_words.group_rows(advice))
    if advice.win_rates:
        terminal.table(*advice_words.win_rate_rows(advice), text_columns=0)
    for line in (*advice_words.verdict(advice), *advice_words.method(advice), *what_binds(advice.binding)):
        terminal.say(line)
    if advice.gain is None:
        terminal.say("To see the gain over today's prices, add --products with a current_price column.")
