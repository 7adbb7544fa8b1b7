import numpy as np
import pytest

from smbpp import Instance
from smbpp.analyst.folds import Observations


@pytest.mark.parametrize("weights", [[1] * 10, [50, 1, 9] + [4] * 7])
def test_folds_share_out_every_customer_evenly(weights):
    folds = Observations.of(Instance([[0]] * 10, range(10), weights=weights)).folds(np.random.default_rng(0))
    assert np.sum(folds, axis=0).tolist() == weights
    assert np.ptp(np.sum(folds, axis=1)) <= 1


def test_the_best_of_equal_candidates_is_corrected_for_the_winners_curse():
    random = np.random.default_rng(0)
    raw = []
    fair = []
    for _ in range(200):
        margins = random.standard_normal((8, 100))
        winner, bias = Observations(np.ones(100), are_counts=True).select_best(margins, np.zeros(8), random)
        raw.append(margins[winner].mean())
        fair.append(raw[-1] - bias)
    # The best of eight means with a standard error of 0.1 is 0.14 on average. Over 200 runs, that is known to 0.005.
    assert np.mean(raw) > 0.12
    assert abs(np.mean(fair)) < 0.02


def test_the_standard_error_of_counts_is_that_of_as_many_rows():
    values = np.array([1.0, 5.0, 6.0])
    counts = np.array([3, 1, 4])
    rows = np.repeat(values, counts)
    expected = rows.std(ddof=1) / np.sqrt(len(rows))
    assert Observations(counts.astype(float), are_counts=True).estimate(values).error == pytest.approx(expected)
    assert Observations(np.full(len(rows), 0.2), are_counts=False).estimate(rows).error == pytest.approx(expected)


def test_an_account_stays_in_one_fold_and_a_blank_is_an_account_of_its_own():
    accounts = [*"aabbbcdddde", None, None]
    observations = Observations.of(Instance([[0]] * 13, range(13), weights=[3] * 13, accounts=accounts))
    folds = np.array(observations.folds(np.random.default_rng(0)))
    assert observations.units == 7
    assert (folds.max(axis=0) == 3).all()
    assert len(set(zip(accounts[:11], folds.argmax(axis=0).tolist(), strict=False))) == 5


@pytest.mark.parametrize("accounts", [5, 30])
def test_intervals_count_accounts(accounts):
    random = np.random.default_rng(0)
    covered = 0
    for _ in range(400):
        owners = random.choice(accounts, 600, p=random.dirichlet(np.full(accounts, 3)))
        values = random.standard_normal(accounts)[owners] + random.standard_normal(600)
        mean, error = Observations(np.ones(600), True, owners).estimate(values)
        covered += abs(mean) <= 2 * error
    # The nominal 95.4 % has a standard error of 1 % over 400 runs, and the jackknife errs on the safe side.
    assert 0.93 <= covered / 400 <= 0.995
