"""Flags that several commands share, and the headings under which `--help` shows them."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from smbpp.io.options import Topic

USUAL = Topic.USUAL.value
PRICES = "What the prices must keep to"
METHOD = "The method"
INSTANCES = "Generated instances"
RUN = "The run"
HEADINGS = (USUAL, PRICES, INSTANCES, METHOD, RUN, *(topic.value for topic in Topic if topic != Topic.USUAL))
FORMER_NAMES = ("--max-changes", "--solver-options")
"""These keep working, and `--help` leaves them out."""


def flag(heading: str, meaning: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=meaning, metavar=metavar, rich_help_panel=heading)


Files = Annotated[
    list[Path], Argument(help="The customers, in one file or several; - for standard input.", readable=False)
]
Output = Annotated[Path | None, flag(USUAL, "Save as .csv, .tsv, .xlsx or .json.", "--output", "-o")]
Report = Annotated[Path | None, flag(USUAL, "Write a report as one .html page.")]
Randomised = Annotated[bool, flag(USUAL, "The quotes were drawn by lot, and not chosen by staff.", "--randomised")]

PriceStep = Annotated[float | None, flag(PRICES, "Make every price a multiple of this, such as 1, 0.01 or 50.")]
PriceEnding = Annotated[float | None, flag(PRICES, "Make every price this plus a multiple of the step, such as 0.99.")]
MaxChanges = Annotated[
    int | None,
    flag(PRICES, "Change at most this many of today's prices.", "--reprice-at-most", "--max-changes", metavar="COUNT"),
]

SolverOptions = Annotated[
    list[str] | None,
    flag(
        METHOD, "An option of the MIP solver; repeatable.", "--solver-option", "--solver-options", metavar="NAME=VALUE"
    ),
]

TimeLimit = Annotated[float | None, flag(RUN, "Seconds to work for at most; 15 by default.")]
Seed = Annotated[int, flag(RUN, "The seed of all random choices.")]
AsJson = Annotated[bool, flag(RUN, "Print one JSON object and nothing else.", "--json")]
Workers = Annotated[int, flag(RUN, "Local processes that run at once.")]
Scheduler = Annotated[str | None, flag(RUN, "Run on the Dask cluster with this scheduler.", metavar="ADDRESS")]
RetryFailed = Annotated[bool, flag(RUN, "Repeat the stored runs that failed.", "--retry-failed")]
