"""The page of commands, made from their `--help`."""

import html
from collections.abc import Iterator
from typing import Any

import typer.main
from mkdocs.structure.files import File, Files

from smbpp.ui.cli import app


def on_files(files: Files, config: Any) -> Files:
    files.append(File.generated(config, "commands.md", content="\n".join(_lines())))
    return files


def _lines() -> Iterator[str]:
    yield "# Commands\n"
    root: Any = typer.main.get_command(app)
    for name, command in root.commands.items():
        yield f"## `smbpp {name}`\n\n{command.purpose}\n\n```sh\n{command.example}\n```\n"
        for heading, flags in command.sections(command.context_class(command)).items():
            yield f"| {heading} | Meaning |\n| --- | --- |"
            yield from (f"| `{flag}` | {_as_cell(meaning)} |" for flag, meaning in flags)
            yield ""


def _as_cell(text: str) -> str:
    return html.escape(text).replace("|", "&#124;").replace("[", "&#91;")
