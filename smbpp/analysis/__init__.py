"""An analyst's questions: what to charge the next customers, what a price list changes, and whether its gain holds."""

from smbpp.analysis.advice.recommend import recommend
from smbpp.analysis.advice.recommendation import Recommendation
from smbpp.analysis.explain import explain
from smbpp.analysis.held_out import Holdout, holdout
from smbpp.analysis.schemes.compare import compare_schemes
from smbpp.analysis.schemes.comparison import Comparison, Scheme
from smbpp.analysis.shorthands import limit_average_change, limit_change, require_margin

__all__ = [
    "Comparison",
    "Holdout",
    "Recommendation",
    "Scheme",
    "compare_schemes",
    "explain",
    "holdout",
    "limit_average_change",
    "limit_change",
    "recommend",
    "require_margin",
]
