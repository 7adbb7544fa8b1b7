"""`smbpp schemes`."""

import dataclasses
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import smbpp
from smbpp.analysis import Comparison, Scheme
from smbpp.analysis.schemes.comparison import SCHEMES, in_terms_of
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
from smbpp.cli.terminal import MOST_ROWS
from smbpp.errors import InputError, suggestion
from smbpp.io import json_format
from smbpp.io.files import check_output
from smbpp.io.names import folded
from smbpp.io.schemes import headline, offers_table
from smbpp.io.writing import TABLE_SUFFIXES, write_table
from smbpp.problem.instance import Instance
from smbpp.problem.quotes import Quotes
from smbpp.problem.validation import Name
from smbpp.report import scheme_words, words
from smbpp.run.clock import checked_limit


@with_flag_groups
def schemes(
    files: Files,
    restrictions: Restrictions,
    reading: Reading,
    scheme: Annotated[str | None, Option(help=f"Show one in full: {', '.join(SCHEMES)}.")] = None,
    packages: Annotated[int | None, Option(help="The most packages that mixed may have; 3 by default.")] = None,
    package: Annotated[
        list[str] | None, Option(metavar="A|B", help="A package of your own for mixed; repeatable.")
    ] = None,
    requests: Annotated[Path | None, Option(help="New requests to quote, by --scheme or else by personalized.")] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    output: Output = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Compare ways to sell: by the item, for one price, in packs, by size, in packages, or by quote."""
    inputs, limit = [*reading.inputs(files), requests], checked_limit(time_limit)
    saving, scheme = (
        Saving(None if requests else output, report, inputs),
        scheme or (requests and "personalized") or None,
    )
    if requests and output:
        check_output(output, TABLE_SUFFIXES, inputs)
    if restrictions.max_changes is not None:
        raise InputError("a new way of selling changes every price; --max-changes is for recommend and solve")
    if package and packages is not None:
        raise InputError("give either --packages, to have them found, or --package for each of your own")
    with terminal.notes_on_success():
        data = restrictions.applied_to(reading.read_budgets_or_quotes(files))
        instance = data.requests if isinstance(data, Quotes) else data
        named = [_members(text, instance) for text in package or ()]
        new = requests and _read_new(requests, reading, instance)
    try:
        with terminal.progress_bar() as show:
            comparison = smbpp.compare_schemes(
                data,
                schemes=[scheme] if scheme else SCHEMES,
                packages=named or (3 if packages is None else packages),
                price_step=restrictions.price_step,
                price_ending=restrictions.price_ending,
                time_limit=limit,
                seed=seed,
                on_progress=lambda now: show(now.elapsed, limit, now.stage),
            )
    except KeyboardInterrupt:
        terminal.note("Interrupted. Schemes that are half fitted cannot be compared; try a shorter --time-limit.")
        raise typer.Exit(terminal.INTERRUPTED) from None
    found = comparison[scheme] if scheme else comparison
    if isinstance(found, Scheme) and found.tariff is None:
        raise InputError(f"{name_of(files)}: the scheme {scheme!r} has no prices. {found.note}")
    with saving.before_printing(found, f"Ways to sell for {name_of(files)}"):
        if new and isinstance(found, Scheme):
            _quote(found, new, output, as_json)
        elif as_json:
            print(json_format.dumps(headline(found)))
        else:
            _print(comparison)


def _members(text: str, instance: Instance) -> list[Name]:
    known = {folded(name): name for name in instance.products}
    splits = [[part.strip() for part in text.split(mark)] for mark in "|;+," if mark in text] or [[text]]
    names = min(splits, key=lambda parts: sum(folded(part) not in known for part in parts))
    if stranger := next((name for name in names if folded(name) not in known), None):
        raise InputError(f"--package names the unknown product {stranger!r}{suggestion(stranger, instance.products)}")
    return [known[folded(name)] for name in names if name]


def _read_new(path: Path, reading: Reading, known: Instance) -> Instance:
    """With the flags that describe the first file, or if those do not suit this one, with the general ones alone."""
    money: dict[str, Any] = dict.fromkeys(
        ("budget_column", "quote_column", "outcome_column", "unit_price_column", "amount_column")
    )
    bare = Reading(base_product=reading.base_product, add_repeats=reading.add_repeats, encoding=reading.encoding)
    try:
        new = dataclasses.replace(reading, products=None, rules=None, headroom=None, **money).read([path], True)
    except InputError:
        new = bare.read([path], without_budgets=True)
    with json_format.located(path):
        in_terms_of(known, new)
    return new


def _quote(scheme: Scheme, new: Instance, output: Path | None, as_json: bool) -> None:
    if output is not None:
        write_table(output, "quotes", offers_table(scheme, new))
        terminal.note(f"Saved {output}")
    header, rows = offers_table(scheme, new)
    if as_json:
        print(json_format.dumps({"name": scheme.name, "quotes": [dict(zip(header, row, strict=True)) for row in rows]}))
        return
    customers, bundles, prices, *chances = zip(*islice(rows, MOST_ROWS), strict=True)
    columns = [
        customers,
        bundles,
        words.exact_prices(prices),
        *([f"{each:.0%}" for each in column] for column in chances),
    ]
    terminal.table([name.capitalize() for name in header], list(zip(*columns, strict=True)), text_columns=2)
    if new.num_customers > MOST_ROWS:
        terminal.say(f"These are the first {MOST_ROWS} of {new.num_customers:,}. Save all with --output quotes.csv")
    if chances:
        terminal.say("Each quote and its chance of being taken rest on a model of the budgets.")
    for line in words.sales_caveat(scheme.instance):
        terminal.say(line)


def _print(comparison: Comparison) -> None:
    first = comparison.schemes[0]
    if len(comparison) == 1:
        if first.num_prices:
            terminal.table(*scheme_words.price_rows(first, MOST_ROWS))
        if (total := first.num_prices or 0) > MOST_ROWS:
            terminal.say(f"These are the first {MOST_ROWS} of {total:,} prices. Save all with --output prices.xlsx")
        terminal.say(scheme_words.how_to_read(first) + "\n")
    terminal.table(*scheme_words.table_rows(comparison), text_columns=2)
    for line in (*scheme_words.verdict(comparison), *scheme_words.notes(comparison), *scheme_words.method(comparison)):
        terminal.say(line)
    if first.name == "items" and first.expected is not None:
        terminal.say("These item prices are fitted to the file. `smbpp recommend` finds ones for new customers.")
    if len(comparison) == 1 and any(round(price, 2) != price for price in first.prices.values()):
        terminal.say("For prices in whole cents, add --price-step 0.01.")
    if len(comparison) > 1:
        terminal.say(f"To see a scheme's prices, add --scheme {first.name}")
