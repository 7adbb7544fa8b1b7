"""`smbpp inspect`."""

from pathlib import Path
from typing import Annotated

from smbpp.errors import InputError
from smbpp.io.files import check_output
from smbpp.io.formats import json_format
from smbpp.ui.cli import terminal
from smbpp.ui.cli.flags import USUAL, AsJson, Files, flag
from smbpp.ui.cli.groups import with_flag_groups
from smbpp.ui.cli.reading_flags import Reading
from smbpp.ui.views import inspection_view as shown
from smbpp.ui.views.blocks import texts


@with_flag_groups
def inspect(
    files: Files,
    reading: Reading,
    save_choices: Annotated[Path | None, flag(USUAL, "Save the flags as a .toml file, for --choices.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file is understood: each column's role, the first customers, and the totals.

    Example:
        smbpp inspect orders.csv --ignore-product postage --save-choices shop.toml
    """
    if save_choices is not None:
        check_output(save_choices, [".toml"], reading.inputs(files))
    found = reading.inspect(files)
    if found.error is not None and not found.columns:
        raise InputError(found.error)
    if as_json:
        print(json_format.dumps(shown.headline(found)))
    else:
        refusal = found.error and f"As it stands, this file is refused:\n{found.error}"
        terminal.show([*shown.columns_table(found), *shown.understood(found), *texts(*found.notes, refusal)])
    if save_choices is not None:
        if found.error is not None:
            raise InputError(f"{save_choices}: not saved, because these choices do not read the file yet")
        found.save_choices(save_choices)
        terminal.note(f"Saved {save_choices}")
