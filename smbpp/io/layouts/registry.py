"""The layouts. A table whose layout is not stated gets the first that suits it."""

from __future__ import annotations

from smbpp.errors import unknown
from smbpp.io.layouts.customers import CustomerLayout
from smbpp.io.layouts.layout import Layout
from smbpp.io.layouts.lines import OrderLines
from smbpp.io.layouts.listed import Listed
from smbpp.io.layouts.long import Long
from smbpp.io.layouts.matrix import Matrix

LAYOUTS: dict[str, Layout] = {each.name: each for each in (Long(), Listed(), Matrix(), OrderLines())}
CUSTOMER_LAYOUTS = {name: each for name, each in LAYOUTS.items() if isinstance(each, CustomerLayout)}
"""Those that have one figure for each customer, and can be written."""


def layout_named(name: str | None) -> Layout | None:
    if name is not None and name not in LAYOUTS:
        raise unknown("layout", name, LAYOUTS)
    return None if name is None else LAYOUTS[name]
