"""From evidence to advice. Prices change only for a gain that is statistically significant."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from smbpp.analyst.folds import ERRORS_IN_RANGE, Z_FOR_POWER, Estimate, Observations
from smbpp.analyst.recommend.evidence import TODAYS_BASIS, Evidence, Policy, Proposal
from smbpp.analyst.recommend.publishable import ROUND_UP, round_numbers
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.core.arrays import Floats, Mask
from smbpp.core.instance import Instance
from smbpp.core.quotes import Quotes

SMALLEST_GAIN = 0.02
"""The minimum detectable effect for which a sample size is given, as a share of today's profit."""
_MIN_UNITS_FOR_OWN_LIST = 5
"""With fewer customers or accounts, a segment cannot show by itself that its own list is better."""


def decide(data: Instance | Quotes, evidence: Evidence, **about_the_run: Any) -> Recommendation:
    """The one list for everyone, and each segment's own where that earns more.

    Args:
        data: What the evidence was gathered from.
        evidence: What each policy would bring.
        about_the_run: The fields of a `Recommendation` that describe the run, such as its seed.
    """
    segments = evidence.segments
    observations = Observations.of(evidence.best.problem.instance)
    fields: dict[str, Any] = {}
    everyone = segments.everyone
    if evidence.unchanged is None or evidence.leads(Policy.BEST, everyone, Policy.UNCHANGED, evidence.z_needed):
        common = Policy.BEST
    else:
        common = Policy.UNCHANGED
        fields |= _unproven_gain(evidence, observations.frequencies.sum())

    if segments.names:
        has_own_list = _deserve_own_lists(evidence, common, observations)
        by_name = {}
        for segment, name in enumerate(segments.names):
            policy = Policy.BY_SEGMENT if has_own_list[segment] else common
            gain = _gain_over_one_list(evidence, common, has_own_list & segments.only(segment))
            own_fields = _fields(evidence, policy, segment)
            own_fields.update(segment_gain=gain.value, segment_gain_error=gain.error)
            by_name[name] = Recommendation(data.subset(segments.codes == segment), **own_fields, **about_the_run)
        share_with_own_list = observations.mean(has_own_list[segments.codes].astype(float))
        gain = _gain_over_one_list(evidence, common, has_own_list).times(share_with_own_list)
        fields |= {"segments": by_name, "segment_gain": gain.value, "segment_gain_error": gain.error}
    fields |= _fields(evidence, common, None)
    return Recommendation(data, **fields, **about_the_run)


def _deserve_own_lists(evidence: Evidence, common: Policy, observations: Observations) -> Mask:
    """Once the segments together show a gain, each needs only to be ahead. Until then it must show one by itself."""
    segments = evidence.segments
    if not evidence.by_segment:
        return ~segments.everyone
    gain_together = evidence.leads(Policy.BY_SEGMENT, segments.everyone, common, evidence.z_needed)
    # A correction for multiple comparisons: each segment is one more chance to be lucky.
    z_alone = evidence.z_needed + math.sqrt(math.log(len(segments)) / 2)

    def deserves(segment: int) -> bool:
        if gain_together:
            return evidence.leads(Policy.BY_SEGMENT, segments.only(segment), common, 0)
        is_large_enough = observations.take(segments.codes == segment).units >= _MIN_UNITS_FOR_OWN_LIST
        return is_large_enough and evidence.leads(Policy.BY_SEGMENT, segments.only(segment), common, z_alone)

    return np.array([deserves(segment) for segment in range(len(segments))])


def _gain_over_one_list(evidence: Evidence, common: Policy, among: Mask) -> Estimate:
    return evidence.estimate(Policy.BY_SEGMENT, among, common) if among.any() else Estimate(0.0, 0.0)


def _fields(evidence: Evidence, policy: Policy, segment: int | None) -> dict[str, Any]:
    """The fields of the recommendation for one segment, or for everyone."""
    among = evidence.segments.only(segment)
    proposal = evidence.by_segment[segment] if policy == Policy.BY_SEGMENT and segment is not None else evidence.best
    keeps_today = policy == Policy.UNCHANGED
    prices = evidence.unchanged if keeps_today and evidence.unchanged is not None else proposal.prices
    products = proposal.problem.instance.products
    low, high = _price_intervals(proposal)
    ranges = zip(np.minimum(low, prices).tolist(), np.maximum(high, prices).tolist(), strict=True)
    expected = evidence.estimate(policy, among)
    gain = None if evidence.unchanged is None else evidence.estimate(policy, among, Policy.TODAY)
    return {
        "prices": dict(zip(products, prices.tolist(), strict=True)),
        "ranges": dict(zip(products, ranges, strict=True)),
        "basis": TODAYS_BASIS if keeps_today else proposal.basis,
        "keeps_today": keeps_today,
        "expected": expected.value,
        "error": expected.error,
        "gain": None if gain is None else gain.value,
        "gain_error": None if gain is None else gain.error,
        "groups": evidence.groups(policy, among),
        "tested": evidence.tested(among),
    } | evidence.findings(policy, segment)


def _price_intervals(proposal: Proposal) -> tuple[Floats, Floats]:
    """The confidence interval of each price, rounded outwards and clipped to its limits."""
    problem = proposal.problem
    prices = proposal.prices
    factors = np.exp(ERRORS_IN_RANGE * proposal.errors)
    if problem.step:
        low = problem.on_step(prices / factors)
        high = problem.on_step(prices * factors, up=True)
    else:
        low = round_numbers(prices / factors)
        high = round_numbers(prices * factors, added=ROUND_UP)
    low, high = np.where(proposal.errors > 0, [low, high], prices)
    return np.clip(low, problem.lower, problem.upper), np.clip(high, problem.lower, problem.upper)


def _unproven_gain(evidence: Evidence, sample_size: float) -> dict[str, Any]:
    """What the best other list seemed to gain, and how many more rows would show it with a power of 80 %."""
    everyone = evidence.segments.everyone
    lead = evidence.estimate(Policy.BEST, everyone, Policy.UNCHANGED)
    fields = {"unproven_gain": lead.value, "unproven_gain_error": lead.error}
    effect = max(lead.value, SMALLEST_GAIN * abs(evidence.estimate(Policy.UNCHANGED, everyone).value))
    if not (evidence.more_rows_would_help and lead.error and effect):
        return fields
    total_needed = evidence.tested(everyone) * ((evidence.z_needed + Z_FOR_POWER) * lead.error / effect) ** 2
    more_needed = max(total_needed - sample_size, 0)
    to_two_digits = math.ceil(float(f"{more_needed:.2g}"))
    return fields | {"requests_needed": to_two_digits or None}
