"""An analyst's questions: what to charge the next customers, what a price list changes, and whether its gain holds."""

from smbpp.analysis.advice.recommend import recommend
from smbpp.analysis.advice.recommendation import Recommendation
from smbpp.analysis.before_after import limit_change
from smbpp.analysis.held_out import Holdout, holdout

__all__ = ["Holdout", "Recommendation", "holdout", "limit_change", "recommend"]
