"""Flags that several commands share, the headings under which `--help` shows them, and parsing their values."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from smbpp.errors import InputError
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
    """A Typer option that `--help` shows under the heading. Without `names`, it is named after its parameter."""
    return Option(*names, help=meaning, metavar=metavar, rich_help_panel=heading)


Several = list[str] | None
Files = Annotated[
    list[Path], Argument(help="The customers, in one file or several; - for standard input.", readable=False)
]
Output = Annotated[Path | None, flag(USUAL, "Save as .csv, .tsv, .xlsx or .json.", "--output", "-o")]
Report = Annotated[Path | None, flag(USUAL, "Write a report as one .html page.")]
Randomised = Annotated[bool, flag(USUAL, "The quotes were drawn at random, and not chosen by staff.", "--randomised")]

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


def share(text: str, flag: str) -> float:
    """Parse `10%` or `0.1`. `flag` is for messages."""
    try:
        value = float(text.strip().removesuffix("%"))
    except ValueError:
        raise InputError(f"{flag} takes a share such as 10% or 0.1, not {text!r}") from None
    if "%" not in text and value >= 1:
        raise InputError(f"{flag} {text} is unclear: write {text}% for per cent, or a share under 1")
    return value / 100 if "%" in text else value


def split(values: list[str] | None, kind: Callable[[str], Any] = str, flag: str = "") -> list[Any] | None:
    """The values of a flag that may be repeated or hold several with commas between, or None if it is not given."""
    try:
        return [kind(part.strip()) for value in values for part in value.split(",")] if values else None
    except ValueError:
        raise InputError(f"{flag} takes numbers with commas between, not {' '.join(values or [])!r}") from None


def budget_shares(text: str) -> list[float]:
    """Parse shares such as `20/60/20`."""
    return split([text.replace("/", ",")], float, "--shares") or []


def solver_settings(texts: list[str] | None) -> dict[str, Any] | None:
    """Parse texts of the form `NAME=VALUE`. A value is a number or a truth value if it looks like one."""
    settings = {}
    for text in texts or ():
        name, equals, value = map(str.strip, text.partition("="))
        if not (name and equals):
            raise InputError(f"--solver-option takes NAME=VALUE, not {text!r}")
        try:
            settings[name] = json.loads(value)
        except ValueError:
            settings[name] = value
    return settings or None


def with_names(values: list[str] | None) -> Any:
    """As `split`. If any is written `name=what`, they come as a mapping, in which the others are their own names."""
    given = split(values)
    if not given or not any("=" in text for text in given):
        return given
    named = {}
    for text in given:
        name, _, value = text.partition("=")
        named[name] = value or text
    if len(named) < len(given):
        raise InputError(f"a name is given twice in {', '.join(given)}")
    return named
