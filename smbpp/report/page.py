"""Blocks as HTML."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from smbpp.report.blocks import Block


def page(title: str, blocks: Sequence[Block], footer: str) -> str:
    """One self-contained page, which loads nothing."""
    return _render("page.html", title=title, blocks=blocks, footer=footer)


def notebook_cell(blocks: Sequence[Block]) -> str:
    return _render("notebook.html", blocks=blocks)


def _render(template: str, **values: Any) -> str:
    import jinja2

    loader = jinja2.PackageLoader("smbpp.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.get_template(template).render(**values)
