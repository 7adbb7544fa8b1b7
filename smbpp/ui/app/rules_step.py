"""Step 3: what the prices must keep to."""

from __future__ import annotations

import io
from typing import Any

import pandas as pd
import streamlit as st

import smbpp
from smbpp.core.clock import DEFAULT_TIME_LIMIT
from smbpp.io.formats.table_writers import write_delimited
from smbpp.io.inspection import Inspection
from smbpp.io.rules_table import RELATIONS, rules_table
from smbpp.ui.app.escaping import show_fault
from smbpp.ui.app.job import Choices, written

_AMOUNTS = {"cost": "Cost", "current_price": "Today's price", "min_price": "Lowest price", "max_price": "Highest price"}
_SHARES = {
    "max_change": "Change each price by at most (%)",
    "max_average_change": "Change the average by at most (%)",
    "min_margin": "Keep a margin of at least (%)",
}


def set_rules(file: io.BytesIO, reading: dict[str, Any], inspection: Inspection, key: str) -> Choices:
    """Draw the controls, and give all the choices so far. `key` tells this file's widgets from those of others."""
    st.header("3. Set the rules")
    data = inspection.data
    instance = data.requests if isinstance(data, smbpp.Quotes) else data
    if instance is not None and (edited := _edited_tables(instance, key)):
        # The edited table has the costs, wherever they came from.
        reading = {name: value for name, value in reading.items() if name != "cost_column"} | edited

    first_row = st.columns(4)
    second_row = st.columns(4)
    percentages = {
        name: cell.number_input(label, 0.0, value=None, step=1.0, format="%g")
        for cell, (name, label) in zip(first_row[:3], _SHARES.items(), strict=True)
    }
    allowed = {
        "price_step": second_row[0].number_input("Price step, such as 5", 0.0, value=None, step=1.0, format="%g"),
        "price_ending": second_row[1].number_input("Price ending, such as 0.99", 0.0, value=None, format="%g"),
        "max_changes": second_row[2].number_input("Reprice at most this many", 0, value=None),
    }
    unused = [column.heading for column in inspection.columns if column.role in (None, "account")]
    segment = second_row[3].selectbox(
        "Segment column", unused, None, placeholder="One list for all", key=f"{key} segment"
    )
    seconds = first_row[3].number_input("Seconds to work at most", 1, value=int(DEFAULT_TIME_LIMIT))
    randomised = inspection.kind == "quotes" and st.checkbox(
        "These quotes were drawn at random, and not chosen by staff"
    )
    if segment is not None:
        reading = reading | {"segment_column": segment}
    run: dict[str, Any] = {}
    if randomised:
        run["randomised"] = True
    if seconds != DEFAULT_TIME_LIMIT:
        run["time_limit"] = seconds
    return Choices(
        file,
        reading,
        shares={name: value / 100 for name, value in percentages.items() if value is not None},
        allowed={name: value for name, value in allowed.items() if value is not None},
        run=run,
    )


def _edited_tables(instance: smbpp.Instance, key: str) -> dict[str, io.BytesIO]:
    """Draw the products table and the rules for editing.

    If either was edited, they are given as files, so that the command line can read the very same.
    """
    products = smbpp.to_frame(instance, layout="products")
    products = products.reindex(columns=["product", *dict.fromkeys([*_AMOUNTS, *products.columns[1:]])])
    products = products.astype(dict.fromkeys(products.columns[1:], float))
    names = products["product"].tolist()
    key = f"{key} {hash(tuple(names))}"
    amounts = {
        name: st.column_config.NumberColumn(label, min_value=0, format="localized") for name, label in _AMOUNTS.items()
    }
    new_products = st.data_editor(
        products,
        hide_index=True,
        disabled=["product"],
        column_config={"product": "Product", **amounts},
        key=f"{key} products",
        placeholder="",
    )
    try:
        header, rows = rules_table(instance.rules)
    except smbpp.InputError as error:
        show_fault(error)
        return {}
    rules = pd.DataFrame(list(rows), columns=list(header)).astype(
        {"product": object, "is": object, "other": object, "times": float, "plus": float}
    )
    choices = {"product": names, "is": RELATIONS, "other": names}
    with st.expander("Ladders, such as: premium is at least audio, plus 200", expanded=len(rules) > 0):
        config = {name: st.column_config.SelectboxColumn(options=options) for name, options in choices.items()}
        new_rules = st.data_editor(
            rules, num_rows="dynamic", hide_index=True, column_config=config, key=f"{key} rules", placeholder=""
        )
    new_rules = new_rules.dropna(how="all")
    if new_products.equals(products) and new_rules.equals(rules):
        return {}
    tables = {"products": new_products} | ({"rules": new_rules} if len(new_rules) or len(rules) else {})
    return {name: _as_file(f"edited_{name}.csv", table) for name, table in tables.items()}


def _as_file(name: str, table: pd.DataFrame) -> io.BytesIO:
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return written(name, lambda path: write_delimited(path, list(table.columns), rows))
