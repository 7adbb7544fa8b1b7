"""The list of commands, and running the one that is asked for."""

import errno
import sys
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import typer
from typer.core import TyperGroup

from smbpp.errors import SmbppError, SmbppWarning
from smbpp.experiments.crosscheck import ContradictionError
from smbpp.ui.cli import (
    app_command,
    backends_command,
    experiment_commands,
    file_commands,
    price_test_commands,
    recommend_command,
    schemes_command,
    solve_commands,
    streams,
    terminal,
)
from smbpp.ui.cli.exit_codes import CONTRADICTION, FAILED
from smbpp.ui.cli.help import GroupedHelp
from smbpp.version import __version__

_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Interrupted(BaseException):
    """Ctrl-C, on its way past Typer, which would end the program without a word."""


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            raise _Interrupted from None


app = typer.Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

_COMMANDS: tuple[Callable[..., None], ...] = (
    app_command.app,
    file_commands.inspect,
    recommend_command.recommend,
    price_test_commands.plan_test,
    price_test_commands.arm,
    price_test_commands.judge_test,
    schemes_command.schemes,
    solve_commands.solve,
    solve_commands.evaluate,
    file_commands.generate,
    file_commands.convert,
    file_commands.export,
    backends_command.backends,
    experiment_commands.compare,
    experiment_commands.study,
)
for command in _COMMANDS:
    app.command(cls=GroupedHelp)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _root(version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version.")) -> None:
    """Price products that are sold in bundles, and see how far from the best the prices can be."""


def run() -> None:
    """Run the command. An error that the user can correct becomes one message and an exit code."""
    try:
        with terminal.showing_logs(), warnings.catch_warnings(), streams.checked_output():
            warnings.simplefilter("ignore", SmbppWarning)  # the log shows each as a note
            app(prog_name="smbpp")
    except _Interrupted:
        raise KeyboardInterrupt from None
    except SmbppError as error:
        _fail(str(error), CONTRADICTION if isinstance(error, ContradictionError) else FAILED)
    except BrokenPipeError:
        sys.exit(1)  # quietly, as Typer does if the reader leaves before the last line
    except OSError as error:
        # A solver's scratch files are written too. `tempfile` reports a full disk as the lack of a usable folder.
        if error.errno not in _NO_SPACE and "No usable temporary directory" not in str(error):
            raise
        _fail(f"cannot write {error.filename or 'a temporary file'}: {error.strerror}", FAILED)


def _fail(message: str, code: int) -> NoReturn:
    try:
        terminal.note(f"Error: {message}")
    except OSError:
        streams.discard(sys.stderr)
    sys.exit(code)
