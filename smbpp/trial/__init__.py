"""Price tests (A/B tests): giving customers price lists at random, and telling which list earns more."""

from smbpp.trial.plan import PriceTest, Verdict
from smbpp.trial.planning import plan_test

__all__ = ["PriceTest", "Verdict", "plan_test"]
