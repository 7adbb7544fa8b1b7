"""`smbpp recommend`."""

import typer

import smbpp
from smbpp.core.clock import checked_limit
from smbpp.ui.cli import terminal
from smbpp.ui.cli.exit_codes import INTERRUPTED
from smbpp.ui.cli.flag_groups import ReadFlags, Restrictions, name_of, with_flag_groups
from smbpp.ui.cli.flags import AsJson, Files, Output, Randomised, Report, Seed, TimeLimit
from smbpp.ui.cli.output import Outputs
from smbpp.ui.views.recommend.advice_view import RecommendationView


@with_flag_groups
def recommend(
    files: Files,
    restrictions: Restrictions,
    reading: ReadFlags,
    randomised: Randomised = False,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    output: Output = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find prices for new customers, from budgets, from quotes won and lost, or from sales.

    Example:
        smbpp recommend quotes.csv --products products.csv --max-change 10% --output prices.xlsx
    """
    outputs = Outputs(output, report, as_json, reading.inputs(files))
    limit = checked_limit(time_limit)
    with terminal.notes_on_success():
        data = restrictions.applied_to(reading.read_budgets_or_quotes(files))
    with terminal.progress_bar() as show:
        advice = smbpp.recommend(
            data,
            **restrictions.arguments,
            randomised=randomised,
            time_limit=limit,
            seed=seed,
            on_progress=lambda now: show(now.elapsed, limit, now.stage),
        )
    outputs.deliver(RecommendationView(advice), f"Recommended prices for {name_of(files)}")
    if advice.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
