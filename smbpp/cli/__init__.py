"""The command line."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Callable

import typer

from smbpp.cli import advice, backends, browser, compare, files, inspection, pricing, schemes, terminal, trial
from smbpp.cli.help import GroupedHelp
from smbpp.errors import SmbppError, SmbppWarning
from smbpp.experiments.crosscheck import ContradictionError
from smbpp.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_COMMANDS: tuple[Callable[..., None], ...] = (
    browser.app,
    inspection.inspect,
    advice.recommend,
    trial.plan_test,
    trial.arm,
    trial.judge_test,
    schemes.schemes,
    pricing.solve,
    pricing.evaluate,
    files.generate,
    files.convert,
    files.export,
    backends.backends,
    compare.compare,
    compare.study,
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


_OBJECTS_PER_COLLECTION = 200_000


def main() -> None:
    # Libraries make lasting objects by the hundred thousand, which Python would search for cycles again and again.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with terminal.showing_logs(), warnings.catch_warnings():
        warnings.simplefilter("ignore", SmbppWarning)  # the log shows each as a note
        try:
            app(prog_name="smbpp")
        except SmbppError as error:
            terminal.note(f"Error: {error}")
            sys.exit(1 if isinstance(error, ContradictionError) else 2)
