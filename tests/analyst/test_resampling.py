"""The cross-validation and the bootstrap that all the analyses share."""

import numpy as np
import pytest

from smbpp.analyst.cross_validation import cross_validate
from smbpp.analyst.demand.bootstrap import Bootstrap, Replicate, across_scenarios
from smbpp.analyst.folds import Estimate

VALUES = np.array([1.0, 2.0, 6.0])
WEIGHTS = np.ones(3)
LEAVE_ONE_OUT = list(np.eye(3))


def training_mean(split):
    return np.average(VALUES, weights=split.training)


@pytest.mark.parametrize("threads", [1, 2])
def test_each_row_is_predicted_without_itself(threads):
    validation = cross_validate(WEIGHTS, [np.zeros(3), *LEAVE_ONE_OUT], training_mean, threads=threads)
    assert validation.out_of_fold(lambda mean, rows: np.full(rows.sum(), mean)).tolist() == [4, 3.5, 1.5]
    assert validation.full_fit == 3


def test_the_first_fit_is_made_even_after_a_stop():
    validation = cross_validate(WEIGHTS, LEAVE_ONE_OUT, training_mean, stop=lambda: True)
    assert (validation.fits, validation.full_fit) == ([4], None)


def test_a_dropped_fit_takes_its_fold_with_it():
    validation = cross_validate(WEIGHTS, LEAVE_ONE_OUT, lambda split: None if split.position == 1 else split.position)
    assert validation.fits == [0, 2]
    assert [fold.argmax() for fold in validation.folds] == [0, 2]


def test_the_bootstrap_takes_off_the_mean_optimism():
    """The optimisms 1, 2 and 3 have a variance of 1, which three replicates double. The lack of fit adds 7."""
    replicates = [Replicate(apparent=9.0 + optimism, tested=9.0) for optimism in (1, 2, 3)]
    (estimate,) = Bootstrap(10.0, replicates, 1.0).estimates(np.atleast_1d, lack_of_fit=7**0.5)
    assert estimate == pytest.approx((8, 3))


def test_the_interval_across_scenarios_spans_them_all():
    """From 8 to 12 and from 10 to 20 make from 8 to 20."""
    assert across_scenarios([Estimate(10, 1), Estimate(15, 2.5)]) == (14, 3)
