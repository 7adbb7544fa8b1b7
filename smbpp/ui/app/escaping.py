"""Text from a file reaches the page only through here, as escaped HTML. Streamlit would read it as Markdown."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from smbpp.ui.views.blocks import Block, Text
from smbpp.ui.views.html_page import part_of_page


def show(blocks: Sequence[Block]) -> None:
    """Draw the blocks."""
    if blocks:
        st.html(part_of_page(blocks))


def show_fault(error: object) -> None:
    """Draw an error's message."""
    show([Text(line, "fault") for line in str(error).splitlines()])
