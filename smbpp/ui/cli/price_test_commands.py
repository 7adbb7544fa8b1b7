"""`smbpp plan-test`, `arm` and `judge-test`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import smbpp
from smbpp.analyst.price_tests.price_test import PriceTest
from smbpp.core.quotes import instance_of
from smbpp.errors import InputError
from smbpp.ui.cli import terminal
from smbpp.ui.cli.flag_groups import ReadFlags, Restrictions, name_of, with_flag_groups
from smbpp.ui.cli.flags import USUAL, AsJson, Files, Output, Report, Seed, Several, flag, share, split
from smbpp.ui.cli.output import Outputs
from smbpp.ui.views.price_tests.price_test_view import PriceTestView, VerdictView

Plan = Annotated[Path, Argument(help="The .xlsx or .json file that plan-test saved.")]


@with_flag_groups
def plan_test(
    files: Files,
    restrictions: Restrictions,
    reading: ReadFlags,
    changes: Annotated[
        Several, flag(USUAL, "An arm for each; -10%,10% by default.", "--changes", "--change", metavar="SHARES")
    ] = None,
    lists: Annotated[
        Several, flag(USUAL, "An arm with a saved price list; repeatable.", "--list", metavar="NAME=FILE")
    ] = None,
    gain: Annotated[str, flag(USUAL, "The gain that the test must be able to show.", metavar="SHARE")] = "10%",
    seed: Seed = 0,
    output: Output = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Plan an A/B test, in which customers get today's prices or others at random.

    Example:
        smbpp plan-test orders.csv --products products.csv --price-step 1 --output plan.xlsx
    """
    paths = _named_files(lists or [])
    outputs = Outputs(output, report, as_json, [*reading.inputs(files), *paths.values()])
    shares = None if changes is None else [share(text, "--changes") for text in split(changes) or ()]
    with terminal.notes_on_success():
        data = restrictions.applied_to(reading.read_budgets_or_quotes(files))
        instance = instance_of(data)
        given = {name: smbpp.read_prices(path, instance) for name, path in paths.items()}
        plan = smbpp.plan_test(
            data, changes=shares, lists=given, gain=share(gain, "--gain"), seed=seed, **restrictions.arguments
        )
    outputs.deliver(PriceTestView(plan), f"A price test for {name_of(files)}")
    if output is None or output.suffix.lower() not in (".xlsx", ".json"):
        terminal.note("To run this test, save its plan with --output plan.xlsx")


def arm(plan: Plan, accounts: Annotated[list[str], Argument(help="Names or numbers, known or new.")]) -> None:
    """Look up the arm of an account in a price test.

    Example:
        smbpp arm plan.xlsx "Harbour Motors"
    """
    price_test = _read_plan(plan)
    for account in accounts:
        terminal.say(price_test.arm(account) if len(accounts) == 1 else f"{account}: {price_test.arm(account)}")


@with_flag_groups
def judge_test(
    plan: Plan,
    files: Files,
    reading: ReadFlags,
    arm_column: Annotated[str, flag(USUAL, "The heading of the arms.", metavar="HEADING")] = "arm",
    visitors: Annotated[Several, flag(USUAL, "For sales, an arm's visitors; repeatable.", metavar="ARM=COUNT")] = None,
    stopped: Annotated[Several, flag(USUAL, "An arm that was ended early; repeatable.", metavar="ARM")] = None,
    output: Output = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Say whether a price test shows a better list, from its quotes or order lines so far.

    Example:
        smbpp judge-test plan.xlsx orders_since_march.csv --report verdict.html
    """
    outputs = Outputs(output, report, as_json, [plan, *reading.inputs(files)])
    counts = None if visitors is None else dict(map(_arm_and_count, visitors))
    with terminal.notes_on_success():
        verdict = _read_plan(plan).judge(
            files, arm_column=arm_column, visitors=counts, stopped=stopped or (), **reading.options.given
        )
    outputs.deliver(VerdictView(verdict), f"The price test in {name_of(files)}")


def _read_plan(path: Path) -> PriceTest:
    plan = smbpp.read_result(path) if path.suffix.lower() in (".xlsx", ".json") else None
    if not isinstance(plan, PriceTest):
        raise InputError(f"{path}: this is not a plan that plan-test saved")
    return plan


def _named_files(texts: list[str]) -> dict[str, Path]:
    """A list without a name goes by that of its file."""
    paths = {}
    for text in texts:
        name, equals, file = text.partition("=")
        paths[name if equals else Path(name).stem] = Path(file or name)
    if len(paths) < len(texts):
        raise InputError("two lists have the same name; give each as NAME=FILE")
    return paths


def _arm_and_count(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        return name, float(number)
    except ValueError:
        raise InputError(f"--visitors takes ARM=COUNT, not {text!r}") from None
