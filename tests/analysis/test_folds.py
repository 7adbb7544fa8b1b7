import numpy as np
import pytest

from smbpp import Instance
from smbpp.analysis.folds import HeldOut, split_into_folds


@pytest.mark.parametrize("weights", [[1] * 10, [50, 1, 9] + [4] * 7])
def test_folds_share_out_every_person_evenly(weights):
    folds = split_into_folds(Instance([[0]] * 10, range(10), weights=weights), np.random.default_rng(0))
    assert np.sum(folds, axis=0).tolist() == weights
    assert np.ptp(np.sum(folds, axis=1)) <= 1


def test_the_best_of_equal_contenders_is_not_flattered():
    random, raw, fair = np.random.default_rng(0), [], []
    for _ in range(200):
        held_out = HeldOut(np.arange(100), np.ones(100), random.standard_normal((8, 100)), counts=True)
        winner, flattery = held_out.choose(np.zeros(8), random)
        raw.append(held_out.margins[winner].mean())
        fair.append(raw[-1] - flattery)
    assert np.mean(raw) > 0.12
    assert abs(np.mean(fair)) < 0.02
