"""How an inspected file is shown."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from smbpp.io.formats.json_format import Document
from smbpp.io.inspection import NOT_USED, Inspection
from smbpp.ui.views.blocks import Block, Table, texts
from smbpp.ui.views.wording import shortened

WHAT_IT_SHOWS = {
    "budgets": "These are budgets. They can show better prices and their gain, if people do pay what they say.",
    "quotes": "These are quotes won and lost. They can show better prices among those that were tried, and no others.",
    "sales": "These are sales. They can show what was earned and what was given away, but no gain from other prices.",
}
_MOST_COLUMNS = 200


def headline(inspection: Inspection) -> Document:
    """What `--json` prints."""
    names = ("kind", "customers", "totals", "notes", "error")
    return {"columns": list(map(asdict, inspection.columns)), **{name: getattr(inspection, name) for name in names}}


def columns_table(inspection: Inspection) -> list[Block]:
    """Each column with its role, the reason and some of its values."""
    shown = inspection.columns[:_MOST_COLUMNS]
    rest = inspection.columns[_MOST_COLUMNS:]
    rows = []
    for column in shown:
        role = "?" if column.is_at_fault else column.role or NOT_USED
        reason = "see below" if column.is_at_fault else column.reason
        rows.append([shortened(column.heading), role, reason, shortened(", ".join(column.values))])
    more = f"and {len(rest):,} more columns; --json has them all" if rest else None
    return [Table(["Column", "Role", "Reason", "Some values"], rows, text_columns=4), *texts(more)] if rows else []


def understood(inspection: Inspection) -> list[Block]:
    """The first customers, the totals, and what such a file can show."""
    if inspection.kind is None:
        return []
    customers = inspection.customers
    totals = inspection.totals
    first = [[shortened(_text(value)) for value in customer.values()] for customer in customers]
    blocks = texts("The first customers, as they were understood:")
    if customers:
        blocks.append(Table([name.capitalize() for name in customers[0]], first, text_columns=2))
    blocks += texts("The totals, to check against the source:")
    blocks.append(Table([name.capitalize() for name in totals], [list(map(_text, totals.values()))]))
    return [*blocks, *texts(WHAT_IT_SHOWS[inspection.kind])]


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value.is_integer() else f"{value:,.2f}"
    return "" if value is None else str(value)
