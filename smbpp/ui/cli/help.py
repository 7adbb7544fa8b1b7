"""`--help` in plain text, with the flags grouped by purpose and an example at the end."""

import re
from typing import Any

from typer.core import TyperCommand

from smbpp.ui.cli.flags import FORMER_NAMES, HEADINGS, RUN

_ARGUMENTS = "Arguments"
_EXAMPLE = "Example:"
_TYPE = re.compile(r"<(?:list\[)?(\w+)\]?>")
_PLACEHOLDERS = {"path": "FILE", "str": "TEXT", "float": "NUMBER", "int": "NUMBER"}


def _placeholder(typed: re.Match[str]) -> str:
    """A word for analysts, in place of the name of a Python type."""
    return _PLACEHOLDERS.get(typed[1].lower(), typed[0])


class GroupedHelp(TyperCommand):
    """The command's docstring ends with `Example:` and a command line."""

    @property
    def purpose(self) -> str:
        """The docstring before the example, on one line."""
        return " ".join((self.help or "").partition(_EXAMPLE)[0].split())

    @property
    def example(self) -> str:
        """The example command line."""
        return " ".join((self.help or "").partition(_EXAMPLE)[2].split())

    def sections(self, context: Any) -> dict[str, list[tuple[str, str]]]:
        """Under each heading, the flags and what they mean."""
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in (_ARGUMENTS, *HEADINGS)}
        for parameter in self.get_params(context):
            if (record := parameter.get_help_record(context)) is None:
                continue
            names, meaning = record
            for former in FORMER_NAMES:
                names = names.replace(f", {former} ", " ")
            names = _TYPE.sub(_placeholder, names)
            is_argument = parameter.param_type_name == "argument"
            heading = _ARGUMENTS if is_argument else getattr(parameter, "rich_help_panel", None) or RUN
            sections[heading].append((names, meaning))
        return {heading: rows for heading, rows in sections.items() if rows}

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.format_usage(ctx, formatter)
        formatter.write_paragraph()
        formatter.write_text(self.purpose)
        for heading, rows in self.sections(ctx).items():
            with formatter.section(heading):
                formatter.write_dl(rows)
        formatter.write(f"\n{_EXAMPLE}\n  {self.example}\n")  # on one line, so that it can be copied
