"""`smbpp app`."""

from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

from smbpp.errors import InputError
from smbpp.ui.cli import terminal
from smbpp.ui.cli.flags import USUAL, flag


def app(
    port: Annotated[int, flag(USUAL, "The port on this machine.")] = 8501,
    no_browser: Annotated[bool, flag(USUAL, "Only print the page's address.", "--no-browser")] = False,
) -> None:
    """Go from an export to a price list on one page, in your browser.

    Example:
        smbpp app --port 8600
    """
    if find_spec("streamlit") is None:
        raise InputError(
            'the page needs the extra `app`: pip install "smbpp[app]", or from a clone pip install ".[app]"'
        )
    if not 0 < port < 2**16:
        raise InputError(f"a port is a number from 1 to 65535, not {port}")
    from smbpp.ui.app.server import serve

    with suppress(KeyboardInterrupt), terminal.without_notes():
        serve(port, not no_browser, lambda address: print(f"The page is at {address}. Ctrl-C ends it.", flush=True))
