"""Blocks as HTML."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from smbpp.ui.views.blocks import Block


def page(title: str, blocks: Sequence[Block], footer: Sequence[str]) -> str:
    """One self-contained page, which loads nothing."""
    return _render("page.html", title=title, blocks=blocks, footer=footer)


def part_of_page(blocks: Sequence[Block]) -> str:
    """HTML to embed in another page, which needs `style_for_parts` once."""
    return _render("part.html", blocks=blocks)


def style_for_parts() -> str:
    """The style sheet of embedded parts."""
    return f"<style>.smbpp {{ {_render('blocks.css')} }}</style>"


def notebook_cell(blocks: Sequence[Block]) -> str:
    """HTML for the output of a notebook's cell."""
    return _render("notebook.html", blocks=blocks)


def _render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(**values)


@cache
def _templates() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("smbpp.ui.views")
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
