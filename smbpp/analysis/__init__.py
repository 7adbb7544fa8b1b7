"""An analyst's questions about a price list: what it changes, whom it loses, and whether its gain will hold."""

from smbpp.analysis.before_after import limit_change
from smbpp.analysis.held_out import Holdout, holdout

__all__ = ["Holdout", "holdout", "limit_change"]
