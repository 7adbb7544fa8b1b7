"""A table of texts as Markdown and as LaTeX."""

import re
from pathlib import Path

from smbpp.io.files import write_lines

TextTable = tuple[list[str], list[list[str]]]
"""A header and rows."""

_MARKDOWN_SPECIAL = re.compile(r"([\\|<>*_`$\[\]&])")
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "\n": " ",
}


def markdown(table: TextTable) -> list[str]:
    header, rows = table

    def line(cells: list[str]) -> str:
        one_line_cells = [" ".join(cell.split()) for cell in cells]
        escaped = [_MARKDOWN_SPECIAL.sub(r"\\\1", cell) for cell in one_line_cells]
        return "| " + " | ".join(escaped) + " |"

    return [line(header), "| --- |" + " ---: |" * (len(header) - 1), *map(line, rows)]


def latex(table: TextTable) -> list[str]:
    """Needs the booktabs package."""
    header, rows = table

    def line(cells: list[str]) -> str:
        return " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in cells) + r" \\"  # type: ignore[arg-type]

    opening = rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}"
    return [opening, r"\toprule", line(header), r"\midrule", *map(line, rows), r"\bottomrule", r"\end{tabular}"]


def save_table(table: TextTable, folder: Path, name: str) -> None:
    write_lines(folder / f"{name}.md", markdown(table))
    write_lines(folder / f"{name}.tex", latex(table))
