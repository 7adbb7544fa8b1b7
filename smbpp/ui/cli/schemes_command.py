"""`smbpp schemes`."""

from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

import smbpp
from smbpp.analyst.schemes.compare import Interrupted
from smbpp.analyst.schemes.comparison import SCHEMES, Scheme, in_terms_of
from smbpp.core.clock import checked_limit
from smbpp.core.instance import Instance
from smbpp.core.quotes import instance_of
from smbpp.core.validation import Name
from smbpp.errors import InputError, suggestion
from smbpp.io.files import check_output
from smbpp.io.formats import json_format
from smbpp.io.names import folded
from smbpp.io.writing import TABLE_SUFFIXES, write_table
from smbpp.ui.cli import terminal
from smbpp.ui.cli.exit_codes import INTERRUPTED
from smbpp.ui.cli.flag_groups import ReadFlags, Restrictions, name_of, with_flag_groups
from smbpp.ui.cli.flags import USUAL, AsJson, Files, Output, Randomised, Report, Seed, TimeLimit, flag
from smbpp.ui.cli.output import Outputs
from smbpp.ui.views import wording
from smbpp.ui.views.schemes.scheme_tables import offers_table
from smbpp.ui.views.schemes.scheme_view import ComparisonView, SchemeView
from smbpp.ui.views.view import TERMINAL_ROWS


@with_flag_groups
def schemes(
    files: Files,
    restrictions: Restrictions,
    reading: ReadFlags,
    scheme: Annotated[str | None, flag(USUAL, f"Show one in full: {', '.join(SCHEMES)}.")] = None,
    packages: Annotated[int | None, flag(USUAL, "The most packages that mixed may have; 3 by default.")] = None,
    package: Annotated[
        list[str] | None, flag(USUAL, "A package of your own for mixed; repeatable.", metavar="A|B")
    ] = None,
    requests: Annotated[
        Path | None, flag(USUAL, "New customers to quote, by --scheme or else by personalized.")
    ] = None,
    randomised: Randomised = False,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    output: Output = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Compare ways to sell: by the item, for one price, in packs, by size, in packages, or by quote.

    Example:
        smbpp schemes customers.csv --price-step 0.5 --report schemes.html
    """
    inputs = [*reading.inputs(files), requests]
    limit = checked_limit(time_limit)
    outputs = Outputs(None if requests else output, report, as_json, inputs)
    if requests and not scheme:
        scheme = "personalized"
    if requests and output:
        check_output(output, TABLE_SUFFIXES, inputs)
    if package and packages is not None:
        raise InputError("give either --packages, to have them found, or --package for each of your own")
    with terminal.notes_on_success():
        data = restrictions.applied_to(reading.read_budgets_or_quotes(files))
        instance = instance_of(data)
        own_packages = [_members(text, instance) for text in package or ()]
        new_requests = requests and _read_new(requests, reading, instance)
    is_interrupted = False
    try:
        with terminal.progress_bar() as show:
            comparison = smbpp.compare_schemes(
                data,
                schemes=[scheme] if scheme else SCHEMES,
                packages=own_packages or (3 if packages is None else packages),
                price_step=restrictions.price_step,
                price_ending=restrictions.price_ending,
                max_changes=restrictions.max_changes,
                randomised=randomised,
                time_limit=limit,
                seed=seed,
                on_progress=lambda now: show(now.elapsed, limit, now.stage),
            )
    except Interrupted as interruption:
        comparison = interruption.comparison
        is_interrupted = True
    title = f"Ways to sell for {name_of(files)}"
    if not scheme:
        outputs.deliver(ComparisonView(comparison), title)
    elif comparison[scheme].tariff is None:
        raise InputError(f"{name_of(files)}: the scheme {scheme!r} has no prices. {comparison[scheme].note}")
    elif new_requests:
        with outputs.saving(SchemeView(comparison[scheme]), title):
            _quote(comparison[scheme], new_requests, output, as_json)
    else:
        outputs.deliver(SchemeView(comparison[scheme]), title)
    if is_interrupted:
        raise typer.Exit(INTERRUPTED)


def _members(text: str, instance: Instance) -> list[Name]:
    """The products of a package, split at whichever separator leaves the fewest unknown names."""
    known = {folded(name): name for name in instance.products}
    splits = [[part.strip() for part in text.split(mark)] for mark in "|;+," if mark in text] or [[text]]
    names = min(splits, key=lambda parts: sum(folded(part) not in known for part in parts))
    if unknown := next((name for name in names if folded(name) not in known), None):
        raise InputError(f"--package names the unknown product {unknown!r}{suggestion(unknown, instance.products)}")
    return [known[folded(name)] for name in names if name]


def _read_new(path: Path, reading: ReadFlags, known: Instance) -> Instance:
    """Read the new requests with the flags of the first file, or if those do not suit, with the general ones alone."""
    roles = ("budget", "quote", "outcome", "unit_price", "amount", "account", "date", "segment")
    unused: dict[str, Any] = {f"{role}_column": None for role in roles}
    unused |= {"products": None, "rules": None, "headroom": None, "paid": False}
    general = {name: getattr(reading.options, name) for name in ("base_product", "add_repeats", "encoding")}
    try:
        new_requests = reading.read([path], without_budgets=True, **unused)
    except InputError:
        new_requests = ReadFlags(**general).read([path], without_budgets=True)
    with json_format.located(path):
        in_terms_of(known, new_requests)
    return new_requests


def _quote(scheme: Scheme, new_requests: Instance, output: Path | None, as_json: bool) -> None:
    if output is not None:
        write_table(output, "quotes", offers_table(scheme, new_requests))
        terminal.note(f"Saved {output}")
    header, rows = offers_table(scheme, new_requests)
    if as_json:
        print(json_format.dumps({"name": scheme.name, "quotes": [dict(zip(header, row, strict=True)) for row in rows]}))
        return
    customers, bundles, prices, *chances = zip(*islice(rows, TERMINAL_ROWS), strict=True)
    percentages = [[f"{chance:.0%}" for chance in column] for column in chances]
    columns = [customers, bundles, wording.exact_prices(prices), *percentages]
    terminal.table([name.capitalize() for name in header], list(zip(*columns, strict=True)), text_columns=2)
    if new_requests.num_customers > TERMINAL_ROWS:
        terminal.say(
            f"These are the first {TERMINAL_ROWS} of {new_requests.num_customers:,}. Save all with --output quotes.csv"
        )
    if chances:
        terminal.say("Each quote and its chance of being taken rest on a model of the budgets.")
    for line in wording.sales_caveat(scheme.instance):
        terminal.say(line)
