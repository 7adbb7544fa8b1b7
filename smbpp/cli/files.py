"""`smbpp generate`, `convert` and `export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import smbpp
from smbpp.answers.words import sales_caveat
from smbpp.cli import terminal
from smbpp.cli.options import Files, Reading, Restrictions, Seed, StockShare, budget_shares, with_flag_groups
from smbpp.io import SUFFIXES
from smbpp.io.files import check_output
from smbpp.io.txt import txt_lines
from smbpp.io.writing import MODEL_SUFFIXES, TABLE_SUFFIXES
from smbpp.problem.generate import GENERATORS


def generate(
    kind: Annotated[str, Argument(help=f"One of {', '.join(GENERATORS)}.")],
    products: Annotated[int, Option(help="How many products.")],
    customers: Annotated[int, Option(help="How many customers.")],
    density: Annotated[float | None, Option(help="The share of the products in a bundle; 0.1 by default.")] = None,
    seed: Seed = 0,
    shares: Annotated[str | None, Option(help="tiered: low, medium and high budgets, such as 20/60/20.")] = None,
    poor_share: Annotated[float | None, Option(help="rich-poor: the share of low budgets.")] = None,
    matrix_seed: Annotated[int | None, Option(help="Hold the bundles fixed across seeds.")] = None,
    budget_seed: Annotated[int | None, Option(help="Hold the budgets fixed across seeds.")] = None,
    stock_share: StockShare = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The file; by default .txt on standard output.")
    ] = None,
) -> None:
    """Make a synthetic instance."""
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
    reading: Reading,
    output_layout: Annotated[str | None, Option(help="The new table's layout: list, matrix or long.")] = None,
    products_output: Annotated[Path | None, Option(help="Also write the products table, to this file.")] = None,
    rules_output: Annotated[Path | None, Option(help="Also write the rules table, to this file.")] = None,
) -> None:
    """Write an instance in another format."""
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
    output: Annotated[Path, Option("--output", "-o", help="The model's file, .lp or .mps.")],
    restrictions: Restrictions,
    reading: Reading,
    formulation: Annotated[str, Option(help="nonlinear (written linearised), m1, m2, rlt or file.py:name.")] = "m1",
) -> None:
    """Write a formulation's model for any MIP solver to read."""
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
    how += "; it minimises the negative of the profit" * (output.suffix.lower() == ".mps")
    terminal.note(f"Saved {output}: {variables:,} variables, {rows:,} rows, {nonzeros:,} nonzeros{how}")
