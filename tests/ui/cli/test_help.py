import json
import shlex

import pytest
import typer.main

from smbpp.ui.cli import app
from tests.conftest import PRODUCTS, REQUESTS

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_an_example_that_the_command_accepts(cli, name):
    *_, heading, example = cli(name, "--help").out.strip().splitlines()
    program, command, *arguments = shlex.split(example)
    assert (heading, program, command) == ("Example:", "smbpp", name)
    COMMANDS[name].make_context(name, arguments)


def test_the_usual_flags_come_first(cli):
    text = cli("recommend", "--help").out
    assert text.index("--products ") < text.index("--budget-column") < text.index("--encoding")


@pytest.mark.parametrize("flag", ["--reprice-at-most", "--max-changes"])
def test_the_cap_on_changes_has_a_clear_name_and_keeps_its_old_one(cli, flag):
    printed = cli("solve", REQUESTS, "--products", PRODUCTS, flag, 1, "--time-limit", 0.3, "--json").out
    assert json.loads(printed)["max_changes"] == 1
    assert "--max-changes" not in cli("solve", "--help").out
