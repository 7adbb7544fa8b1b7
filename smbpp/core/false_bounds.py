"""Under a stock, the branch and bound of release 0.1.0 could cut off the optimum. What it stored must be doubted."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from smbpp.core.result import Result

FAULTY_RELEASE = "0.1.0"
CAVEAT = (
    f"Solve this again: it was made by smbpp {FAULTY_RELEASE}, whose bound under a stock may be false, and with it the "
    "gap and any claim to be optimal. The prices do earn what is stated."
)
_WITHOUT_OUR_TREE = ("exact", "search", "add-swap", "top-budget")


def may_come_from_faulty_tree(record: Mapping[str, Any]) -> bool:
    """Whether that may have given the bound in this record, which has a result's fields or is a comparison's row.

    `auto` hands hard parts to `m1` on `highs`, so those names do not rule it out. Any others were asked for, and the
    bound is then the solver's own. So it is if the solver's values were kept, which they are not for a part.
    """
    return (
        record["versions"].get("smbpp") == FAULTY_RELEASE
        and record["method"] not in _WITHOUT_OUR_TREE
        and record.get("nodes") is not None
        and record.get("formulation") in (None, "m1")
        and record.get("backend") in (None, "highs")
        and not record.get("values")
    )


def bound_may_be_false(result: Result) -> bool:
    """Whether the result has a stock that is short, and such a bound."""
    return may_come_from_faulty_tree(vars(result)) and bool(result.instance.scarce.any())
