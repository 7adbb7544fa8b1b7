import numpy as np
import pytest

import smbpp
from smbpp.analyst.recommend.recommend import advise
from smbpp.analyst.recommend.what_if import ComparedList, what_if

SURVEY = smbpp.Instance([["a"], ["a", "b"]], [10, 30], weights=[300, 100], current_prices=[8, 10], costs=[2, 0])


def test_budgets_are_scored_on_the_file_and_breaches_are_named():
    ruled = SURVEY.replace(max_prices=[12, 50], rules=[smbpp.Rule({"b": 1, "a": -1}, lower=0, name="b tops a")])
    effect = what_if(*advise(ruled, price_step=1), {"a": 13, "b": 4.5})
    assert (effect.earnings[ComparedList.TODAY], effect.earnings[ComparedList.EDITED]) == (8.5, 15.5 / 4)
    assert effect.violations == (
        "the highest price of 12 for 'a'",
        "the price step or ending for 'b'",
        "the rule 'b tops a'",
    )


@pytest.mark.parametrize("headroom", [0, 0.2])
def test_sales_give_only_the_volume_that_must_stay(headroom):
    effect = what_if(*advise(SURVEY.replace(headroom=headroom)), {"a": 10, "b": 10})
    assert set(effect.earnings.values()) == {None}
    assert effect.volume_needed == pytest.approx((400 * 6 + 1000) / (400 * 8 + 1000))


def test_quotes_give_no_figure_beyond_what_was_tried():
    random = np.random.default_rng(0)
    quoted = random.uniform(80, 120, 2000)
    requests = smbpp.Instance([["a"]] * 2000, quoted, current_prices=[100])
    found = advise(smbpp.Quotes(requests, quoted < random.normal(100, 15, 2000)), randomised=True)
    # Half buy at 100. Three standard errors of that share, from 2,000 quotes, are about 6 % of it.
    assert what_if(*found, {"a": 100}).earnings[ComparedList.EDITED] == pytest.approx(50, rel=0.06)
    beyond = what_if(*found, {"a": 130}).earnings
    assert beyond[ComparedList.EDITED] is None
    assert beyond[ComparedList.RECOMMENDED] >= beyond[ComparedList.TODAY]


def test_advice_can_be_stopped_from_outside():
    assert advise(SURVEY, stop=lambda: True)[0].status == "interrupted"
