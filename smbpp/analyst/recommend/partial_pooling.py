"""Partial pooling of segments: each is fitted on its own customers and on pseudo-observations from the others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from smbpp.analyst.demand.product_values import BudgetModel
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats

_PRIOR_WEIGHT = 20
"""The pseudo-observations together count as this many customers."""
_PRIOR_WEIGHT_PER_PRODUCT = 3
"""They count as this many more for each product."""
_ROWS_PER_UNIT_OF_WEIGHT = 5
"""Their weight is spread over this many times as many rows, which makes them less noisy."""
_PRIOR_STD_OF_LEVELS = 0.3
"""The prior standard deviation of a segment's mean log budget around everyone's."""


def segment_samples(
    sample: Sample, pooled: BudgetModel, segments: Segments, random: np.random.Generator
) -> list[Sample]:
    """A sample for each segment. The budgets of its pseudo-observations are moved to that segment's level."""
    codes = segments.codes[sample.rows]
    levels = _levels(sample, pooled, segments)
    prior_weight = _PRIOR_WEIGHT + _PRIOR_WEIGHT_PER_PRODUCT * len(pooled.values)
    samples = []
    for segment in range(len(segments)):
        is_own = codes == segment
        is_pseudo = np.zeros(len(codes), bool)
        is_pseudo[random.permutation(np.flatnonzero(~is_own))[: _ROWS_PER_UNIT_OF_WEIGHT * prior_weight]] = True
        pseudo_share = prior_weight / max(sample.weights[is_pseudo].sum(), prior_weight)
        amounts = sample.amounts * np.exp(levels[segment] - levels[codes])
        weights = np.where(is_own, sample.weights, pseudo_share * sample.weights)
        samples.append(replace(sample, amounts=amounts, weights=weights).take(is_own | is_pseudo))
    return samples


def _levels(sample: Sample, pooled: BudgetModel, segments: Segments) -> Floats:
    """Each segment's mean residual under the pooled model, shrunk towards 0 as a random effect."""
    codes = segments.codes[sample.rows]
    residuals = np.log(sample.amounts) - pooled.log_medians(sample.requests)
    sums = np.bincount(codes, sample.weights * residuals, len(segments))
    sizes = np.bincount(codes, sample.weights, len(segments))
    return sums / (sizes + (pooled.sigma / _PRIOR_STD_OF_LEVELS) ** 2)
