"""Steps 1 and 2: bringing a file, and seeing what was understood."""

from __future__ import annotations

import io
from importlib import resources
from typing import Any

import streamlit as st

import smbpp
from smbpp.io.inspection import NOT_USED, ROLES, InspectedColumn, Inspection, options_for
from smbpp.io.options import declared_options
from smbpp.ui.app.escaping import show, show_fault
from smbpp.ui.app.job import Choices, named_bytes
from smbpp.ui.views import inspection_view
from smbpp.ui.views.blocks import Table, texts

_MOST_COLUMNS = 40
_TYPED = ("sheet", "encoding", "decimal", "base_product")
"""The options for reading that have a text box."""


def bring_files() -> tuple[io.BytesIO | None, io.BytesIO | None]:
    """Step 1. Gives the export and the products table, as far as they were uploaded."""
    st.header("1. Bring a file")
    left, right = st.columns(2)
    file = left.file_uploader("Your export: budgets, quotes won and lost, or order lines")
    products = right.file_uploader("A products table with costs and today's prices, if you have one")
    if file is not None:
        st.session_state.tries_sample = False
    elif st.button("Try a synthetic sample") or st.session_state.get("tries_sample"):
        st.session_state.tries_sample = True
        return _sample("pickup_year.csv"), products or _sample("pickup_products.csv")
    return file, products


def _sample(name: str) -> io.BytesIO:
    return named_bytes(name, (resources.files("smbpp.ui.app") / "sample" / name).read_bytes())


def understand(file: io.BytesIO, products: io.BytesIO | None, key: str) -> tuple[dict[str, Any], Inspection | None]:
    """Step 2. Gives the options for reading, and what they make of the file.

    `key` tells this file's widgets from those of the one before.
    """
    st.header("2. See what was understood")
    found_here = st.container()
    roles = st.session_state.setdefault(f"{key} roles", {})
    reading = _typed_options(key) | options_for(roles) | ({} if products is None else {"products": products})
    with found_here:
        try:
            inspection = _inspected(Choices(file, reading))
        except smbpp.SmbppError as error:
            show_fault(error)
            return reading, None
        _show_columns(inspection, roles, key)
        show([*inspection_view.understood(inspection), *texts(*inspection.notes, style="note")])
    return reading, inspection


def _typed_options(key: str) -> dict[str, Any]:
    meanings = {option.name: option.meaning for option in declared_options()}
    with st.expander("More about reading this file"):
        cells = zip(st.columns(len(_TYPED)), _TYPED, strict=True)
        typed: dict[str, Any] = {
            name: cell.text_input(name.replace("_", " ").capitalize(), help=meanings[name], key=f"{key} {name}").strip()
            for cell, name in cells
        }
        ignored = st.text_area("Products to leave out, one on each line", key=f"{key} ignored", height=68)
    typed["ignore_products"] = list(filter(str.strip, ignored.splitlines()))
    return {name: value for name, value in typed.items() if value}


def _inspected(choices: Choices) -> Inspection:
    """A file is read again only when something that bears on it has changed."""
    identity, inspection = st.session_state.get("inspected", (None, None))
    if identity != choices.identity:
        inspection = smbpp.inspect(choices.file, **choices.reading)
        st.session_state.inspected = choices.identity, inspection
    return inspection


def _show_columns(inspection: Inspection, roles: dict[str, str], key: str) -> None:
    columns = [
        (index, column)
        for index, column in enumerate(inspection.columns)
        if index < _MOST_COLUMNS or column.is_at_fault
    ]
    first_at_fault = next((index for index, column in columns if column.is_at_fault), None)
    if inspection.error and first_at_fault is None:
        show_fault(inspection.error)
    st.caption("Each column has its role above it. Change any that is wrong.")
    with st.container(horizontal=True, key="columns"):
        for index, column in columns:
            with st.container(border=True, width=560 if index == first_at_fault else 176):
                _show_role(column, index, roles, key)
                show([Table([column.heading], [[cell[:60] or " "] for cell in column.first_cells])])
                if index == first_at_fault:
                    show_fault(inspection.error)
    if hidden := len(inspection.columns) - len(columns):
        st.caption(f"There are {hidden:,} more columns. `smbpp inspect` shows them all.")
    if roles:
        st.button("Forget my changes of roles", on_click=roles.clear)


def _show_role(column: InspectedColumn, index: int, roles: dict[str, str], key: str) -> None:
    now = roles.get(column.heading, None if column.is_at_fault else column.role or NOT_USED)
    listed = list(dict.fromkeys([*ROLES, *filter(None, [now])]))
    widget = f"{key} {index} {now}"

    def choose() -> None:
        if (role := st.session_state[widget]) in ROLES:
            roles.pop(column.heading, None)  # so that it comes last, and wins over another with that role
            roles[column.heading] = role

    st.selectbox(
        f"Role of column {index + 1}",
        listed,
        None if now is None else listed.index(now),
        key=widget,
        on_change=choose,
        placeholder="Choose its role",
        label_visibility="collapsed",
    )
