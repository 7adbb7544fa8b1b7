"""Text from a file reaches the page only through here, as escaped HTML. Streamlit would read it as Markdown."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import streamlit as st

from smbpp.ui.views.blocks import Block, Text
from smbpp.ui.views.html_page import part_of_page


def show(blocks: Sequence[Block]) -> None:
    if blocks:
        st.html(part_of_page(blocks))


def show_fault(error: object) -> None:
    show([Text(line, "fault") for line in str(error).splitlines()])


def named_bytes(name: str, data: bytes) -> io.BytesIO:
    file = io.BytesIO(data)
    file.name = name
    return file


def written(name: str, write: Callable[[Path], None]) -> io.BytesIO:
    """What a writer of the library makes, with nothing left on the disk."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, name))
        return named_bytes(name, path.read_bytes())
