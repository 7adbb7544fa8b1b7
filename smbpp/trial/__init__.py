"""Price tests: giving out price lists by lot, and telling from the result which one earns more."""

from smbpp.trial.plan import PriceTest
from smbpp.trial.planning import plan_test
from smbpp.trial.verdict import Verdict

__all__ = ["PriceTest", "Verdict", "plan_test"]
