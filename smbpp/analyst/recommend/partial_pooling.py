"""A segment's own customers, with some borrowed from the other segments so that a small one can lean on them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from smbpp.analyst.demand.product_values import BudgetModel
from smbpp.analyst.demand.sample import Sample
from smbpp.analyst.segments import Segments
from smbpp.core.arrays import Floats

_BORROWED, _BORROWED_FOR_A_PRODUCT = 20, 3
"""The borrowed customers count as that many, plus that many for each product."""
_ROWS_FOR_A_BORROWED = 5
_SPREAD_OF_LEVELS = 0.3
"""How far the log budgets of segments are first believed to lie apart."""


def segment_samples(
    sample: Sample, values: BudgetModel, segments: Segments, random: np.random.Generator
) -> list[Sample]:
    """A sample for each segment. The budgets of those who are borrowed are moved to that segment's level."""
    codes = segments.codes[sample.rows]
    levels = _levels(sample, values, segments)
    borrowed = _BORROWED + _BORROWED_FOR_A_PRODUCT * len(values.values)
    samples = []
    for segment in range(len(segments)):
        is_own = codes == segment
        is_lent = np.zeros(len(codes), bool)
        is_lent[random.permutation(np.flatnonzero(~is_own))[: _ROWS_FOR_A_BORROWED * borrowed]] = True
        share = borrowed / max(sample.weights[is_lent].sum(), borrowed)
        amounts = sample.amounts * np.exp(levels[segment] - levels[codes])
        weights = np.where(is_own, sample.weights, share * sample.weights)
        samples.append(replace(sample, amounts=amounts, weights=weights).take(is_own | is_lent))
    return samples


def _levels(sample: Sample, values: BudgetModel, segments: Segments) -> Floats:
    """Each segment's mean log budget beside the typical one, drawn towards 0 where the segment is small."""
    codes = segments.codes[sample.rows]
    residuals = np.log(sample.amounts) - values.log_medians(sample.requests)
    sums = np.bincount(codes, sample.weights * residuals, len(segments))
    sizes = np.bincount(codes, sample.weights, len(segments))
    return sums / (sizes + (values.sigma / _SPREAD_OF_LEVELS) ** 2)
