"""How the advice and the schemes word a confidence interval."""

from smbpp.analyst.folds import ERRORS_IN_RANGE
from smbpp.ui.views.wording import gain_and_range

DEFINITION = (
    f"A 95% confidence interval reaches {ERRORS_IN_RANGE} standard errors each way. It is approximate, and on a small "
    "file a gain that is large enough to be advised tends to be overstated."
)
"""A sentence for the notes on the method."""


def interval(ends: str) -> str:
    """The name of an interval, before its `ends`, which are such as "1 to 2"."""
    return f"approximate 95% confidence interval {ends}"


def gain_with_interval(gain: float, error: float, before: float) -> str:
    """A gain over what was earned `before`, followed by its interval in brackets."""
    amount, ends = gain_and_range(gain, error, before)
    return f"{amount} ({interval(ends)})"
