"""`smbpp generate`, `convert` and `export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import smbpp
from smbpp.core.generators import GENERATORS
from smbpp.errors import InputError
from smbpp.io import SUFFIXES
from smbpp.io.files import check_output
from smbpp.io.formats import json_format
from smbpp.io.formats.txt import txt_lines
from smbpp.io.writing import MODEL_SUFFIXES, TABLE_SUFFIXES
from smbpp.ui.cli import terminal
from smbpp.ui.cli.flag_groups import ReadFlags, Restrictions, with_flag_groups
from smbpp.ui.cli.flags import USUAL, AsJson, Files, Seed, budget_shares, flag
from smbpp.ui.views import inspection_view
from smbpp.ui.views.blocks import texts
from smbpp.ui.views.wording import sales_caveat


def generate(
    kind: Annotated[str, Argument(help=f"One of {', '.join(GENERATORS)}.")],
    products: Annotated[int, flag(USUAL, "How many products.")],
    customers: Annotated[int, flag(USUAL, "How many customers.")],
    density: Annotated[float | None, flag(USUAL, "The share of the products in a bundle; 0.1 by default.")] = None,
    seed: Seed = 0,
    shares: Annotated[str | None, flag(USUAL, "tiered: each class of budgets, such as 20/60/20.")] = None,
    poor_share: Annotated[float | None, flag(USUAL, "rich-poor: the share of low budgets.")] = None,
    matrix_seed: Annotated[int | None, flag(USUAL, "Hold the bundles fixed across seeds.")] = None,
    budget_seed: Annotated[int | None, flag(USUAL, "Hold the budgets fixed across seeds.")] = None,
    stock_share: Annotated[
        float | None, flag(USUAL, "Give each product this share of its demand as its stock.")
    ] = None,
    output: Annotated[
        Path | None, flag(USUAL, "The file; by default .txt on standard output.", "--output", "-o")
    ] = None,
) -> None:
    """Make a synthetic instance.

    Example:
        smbpp generate tiered --products 10 --customers 50 --density 0.2 --output tiered.txt
    """
    if output is not None:
        check_output(output, SUFFIXES)
    instance = smbpp.generate(
        kind,
        products,
        customers,
        density,
        seed=seed,
        shares=None if shares is None else budget_shares(shares),
        poor_share=poor_share,
        matrix_seed=matrix_seed,
        budget_seed=budget_seed,
        stock_share=stock_share,
    )
    if output is None:
        print("\n".join(txt_lines(instance, "standard output")))
    else:
        smbpp.write(instance, output)
        terminal.note(f"Saved {output}: {products:,} products, {customers:,} customers")


@with_flag_groups
def convert(
    files: Files,
    output: Annotated[Path, Argument(help="The new file; its ending names the format.")],
    reading: ReadFlags,
    output_layout: Annotated[str | None, flag(USUAL, "The new table's layout: list, matrix or long.")] = None,
    products_output: Annotated[Path | None, flag(USUAL, "Also write the products table, to this file.")] = None,
    rules_output: Annotated[Path | None, flag(USUAL, "Also write the rules table, to this file.")] = None,
) -> None:
    """Write an instance in another format.

    Example:
        smbpp convert customers.csv customers.xlsx --output-layout matrix
    """
    for path, suffixes in ((output, SUFFIXES), (products_output, TABLE_SUFFIXES), (rules_output, TABLE_SUFFIXES)):
        if path is not None:
            check_output(path, suffixes, reading.inputs(files))
    with terminal.notes_on_success():
        instance = reading.read(files)
        smbpp.write(instance, output, layout=output_layout, products=products_output, rules=rules_output)
    for line in sales_caveat(instance):
        terminal.note(line)
    terminal.note(f"Saved {output}")


@with_flag_groups
def export(
    files: Files,
    output: Annotated[Path, flag(USUAL, "The model's file, .lp or .mps.", "--output", "-o")],
    restrictions: Restrictions,
    reading: ReadFlags,
    formulation: Annotated[str, flag(USUAL, "nonlinear (written linearised), m1, m2, rlt or file.py:name.")] = "m1",
) -> None:
    """Write a formulation's model for any MIP solver to read.

    Example:
        smbpp export customers.csv --formulation m2 --output model.lp
    """
    check_output(output, MODEL_SUFFIXES, reading.inputs(files))
    with terminal.notes_on_success():
        instance = restrictions.applied_to(reading.read(files))
        model = smbpp.build_model(instance, formulation, **restrictions.arguments)
        linear = model.linearised()
        smbpp.write(linear, output)
    for line in sales_caveat(instance):
        terminal.note(line)
    variables, rows, nonzeros = linear.size
    how = "" if model.is_linear else ", bilinear terms linearised exactly"
    if model.separators:
        how += ", without its cuts"
    if output.suffix.lower() == ".mps":
        how += "; it minimises the negative of the profit"
    terminal.note(f"Saved {output}: {variables:,} variables, {rows:,} rows, {nonzeros:,} nonzeros{how}")


@with_flag_groups
def inspect(
    files: Files,
    reading: ReadFlags,
    save_choices: Annotated[Path | None, flag(USUAL, "Save the flags as a .toml file, for --choices.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file is understood: each column's role, the first customers, and the totals.

    Example:
        smbpp inspect orders.csv --ignore-product postage --save-choices shop.toml
    """
    if save_choices is not None:
        check_output(save_choices, [".toml"], reading.inputs(files))
    inspection = reading.inspect(files)
    if inspection.error is not None and not inspection.columns:
        raise InputError(inspection.error)
    if as_json:
        print(json_format.dumps(inspection_view.headline(inspection)))
    else:
        refusal = inspection.error and f"As it stands, this file is refused:\n{inspection.error}"
        terminal.show(
            [
                *inspection_view.columns_table(inspection),
                *inspection_view.understood(inspection),
                *texts(*inspection.notes, refusal),
            ]
        )
    if save_choices is not None:
        if inspection.error is not None:
            raise InputError(f"{save_choices}: not saved, because these choices do not read the file yet")
        inspection.save_choices(save_choices)
        terminal.note(f"Saved {save_choices}")
