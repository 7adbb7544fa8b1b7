"""Sums in plain float64, against exact arithmetic."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

from smbpp import Instance
from smbpp.core.arrays import cumulative_sums_by
from smbpp.engine.branch_and_bound.root_node import build_root
from tests.shared import decomposed


@pytest.mark.parametrize("seed", range(5))
def test_cumulative_sums_are_accurate_in_every_group_whatever_lies_before_it(seed):
    random = np.random.default_rng(seed)
    groups = np.repeat(random.permutation(12), random.choice([1, 2, 3, 8, 9, 200], 12))
    amounts = random.random(len(groups)) * 10.0 ** random.integers(-20, 20, 12)[groups]
    sums = cumulative_sums_by(groups, amounts)
    for group in range(12):
        exact = accumulate(map(Fraction, amounts[groups == group]))
        assert sums[groups == group] == pytest.approx(list(map(float, exact)), rel=1e-15, abs=0)


def test_cumulative_sums_of_nothing():
    assert cumulative_sums_by(np.zeros(0, int), np.zeros(0)).tolist() == []


@pytest.mark.parametrize("weights", [[0.1, 0.2, 1e12, 1e12], [1e12, 1e12, 0.1, 0.2]])
def test_a_bundle_with_little_demand_keeps_it_beside_a_huge_one(weights):
    instance = Instance([[0], [0], [0, 1], [0, 1]], [1, 2, 3, 4], weights=weights)
    forms = build_root(decomposed(instance, None).parts[0].data, None).forms
    totals = [float(Fraction(first) + Fraction(second)) for first, second in (weights[:2], weights[2:])]
    assert forms.buyers[forms.buyers > 0].tolist() == [totals[0], weights[1], totals[1], weights[3]]
