"""From evidence to advice. Prices change only for a gain that chance does not explain."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from smbpp.analyst.folds import ERRORS_IN_RANGE, Estimate, Observations
from smbpp.analyst.recommend.evidence import Evidence, Policy, Proposal
from smbpp.analyst.recommend.publishable import round_numbers
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.core.arrays import Floats, Mask
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes

SMALLEST_GAIN = 0.02
"""As a share of today's profit. We do not ask for enough rows to show a smaller gain."""
_ERRORS_TO_SPARE = 0.84
"""A true gain that passes the test by this many standard errors is shown by four files in five."""
_FEWEST_FOR_OWN_LIST = 5
"""With fewer customers or accounts, a segment cannot show by itself that its own list is better."""


def decide(data: Instance | Quotes, evidence: Evidence, **about_the_run: Any) -> Recommendation:
    """The one list for everyone, and each segment's own where that earns more."""
    segments = evidence.segments
    everyone = evidence.segments.everyone
    changes = evidence.unchanged is None or evidence.leads(
        Policy.BEST, everyone, Policy.UNCHANGED, evidence.lead_needed
    )
    common = Policy.BEST if changes else Policy.UNCHANGED
    observations = Observations.of(evidence.best.problem.instance)
    fields = {} if changes else _unproven(evidence, observations.frequencies.sum())

    if segments.names:
        has_own = _deserve_own_lists(evidence, common, observations)
        by_name = {}
        for segment, name in enumerate(segments.names):
            choice = Policy.BY_SEGMENT if has_own[segment] else common
            gain = _gain_over_one_list(evidence, common, has_own & segments.only(segment))
            own = _fields(evidence, choice, segment)
            own.update(segment_gain=gain.value, segment_gain_error=gain.error)
            by_name[name] = Recommendation(data.subset(segments.codes == segment), **own, **about_the_run)
        share = observations.mean(has_own[segments.codes].astype(float))
        gain = _gain_over_one_list(evidence, common, has_own).times(share)
        fields |= {"segments": by_name, "segment_gain": gain.value, "segment_gain_error": gain.error}
    return Recommendation(data, **(fields | _fields(evidence, common, None)), **about_the_run)


def _deserve_own_lists(evidence: Evidence, common: Policy, observations: Observations) -> Mask:
    """Once the segments together show a gain, each needs only to be ahead. Until then it must show one by itself."""
    segments = evidence.segments
    if not evidence.own:
        return ~segments.everyone
    together = evidence.leads(Policy.BY_SEGMENT, segments.everyone, common, evidence.lead_needed)
    # Each segment is one more chance to be lucky.
    alone = evidence.lead_needed + math.sqrt(math.log(len(segments)) / 2)
    deserve = []
    for segment in range(len(segments)):
        may_try = together or observations.take(segments.codes == segment).units >= _FEWEST_FOR_OWN_LIST
        deserve.append(
            may_try and evidence.leads(Policy.BY_SEGMENT, segments.only(segment), common, 0 if together else alone)
        )
    return np.array(deserve)


def _gain_over_one_list(evidence: Evidence, common: Policy, among: Mask) -> Estimate:
    return evidence.estimate(Policy.BY_SEGMENT, among, common) if among.any() else Estimate(0.0, 0.0)


def _fields(evidence: Evidence, choice: Policy, segment: int | None) -> dict[str, Any]:
    """Of the recommendation for one segment, or for everyone."""
    among = evidence.segments.everyone if segment is None else evidence.segments.only(segment)
    proposal = evidence.own[segment] if choice == Policy.BY_SEGMENT and segment is not None else evidence.best
    keeps_today = choice == Policy.UNCHANGED
    prices = evidence.unchanged if keeps_today and evidence.unchanged is not None else proposal.prices
    products = proposal.problem.instance.products
    low, high = _ranges(proposal)
    ranges = zip(np.minimum(low, prices).tolist(), np.maximum(high, prices).tolist(), strict=True)
    expected = evidence.estimate(choice, among)
    gain = None if evidence.unchanged is None else evidence.estimate(choice, among, Policy.TODAY)
    return {
        "prices": dict(zip(products, prices.tolist(), strict=True)),
        "ranges": dict(zip(products, ranges, strict=True)),
        "basis": "today's prices" if keeps_today else proposal.basis,
        "keeps_today": keeps_today,
        "expected": expected.value,
        "error": expected.error,
        "gain": gain and gain.value,
        "gain_error": gain and gain.error,
        "groups": evidence.groups(choice, among),
        "tested": evidence.tested(among),
    } | evidence.findings(choice, segment)


def _ranges(proposal: Proposal) -> tuple[Floats, Floats]:
    problem = proposal.problem
    prices = proposal.prices
    factor = np.exp(ERRORS_IN_RANGE * proposal.errors)
    if problem.step:
        low = problem.on_step(prices / factor)
        high = problem.on_step(prices * factor, up=True)
    else:
        low = round_numbers(prices / factor)
        high = round_numbers(prices * factor, added=0.999)
    low, high = np.where(proposal.errors > 0, [low, high], prices)
    return np.clip(low, problem.lower, problem.upper), np.clip(high, problem.lower, problem.upper)


def _unproven(evidence: Evidence, frequencies: float) -> dict[str, Any]:
    """What the best other list seemed to gain, and how many more rows would settle it, to two digits."""
    everyone = evidence.segments.everyone
    lead = evidence.estimate(Policy.BEST, everyone, Policy.UNCHANGED)
    fields = {"unproven_gain": lead.value, "unproven_gain_error": lead.error}
    gain = max(lead.value, SMALLEST_GAIN * abs(evidence.estimate(Policy.UNCHANGED, everyone).value))
    if not (evidence.more_would_tell and lead.error and gain):
        return fields
    needed = evidence.tested(everyone) * ((evidence.lead_needed + _ERRORS_TO_SPARE) * lead.error / gain) ** 2
    return fields | {"requests_needed": math.ceil(float(f"{max(needed - frequencies, 0):.2g}")) or None}
