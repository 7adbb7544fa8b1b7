"""Branches that ordinary files do not reach, but whose answers an analyst would act on."""

import numpy as np
import pytest

import smbpp
from smbpp import InputError, Instance
from smbpp.analyst.segments import MAX_SEGMENTS, UNNAMED, Segments

SURVEY = Instance([["tour"]] * 2, [10, 20], weights=[300, 900], current_prices=[15])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"current_prices": None}, "a test starts from today's prices"),
        ({"current_prices": [25]}, "today's prices earn nothing in this file"),
        ({"stock": [100]}, "would take a short stock from each other"),
    ],
)
def test_a_price_test_that_could_show_nothing_is_not_planned(changes, message):
    with pytest.raises(InputError, match=message):
        smbpp.plan_test(SURVEY.replace(**changes))


def test_customers_without_a_segment_form_one_of_their_own():
    segments = Segments.of(Instance([[0]] * 3, [1, 2, 3], segments=["dealer", None, "dealer"]))
    assert [segments.names[code] for code in segments.codes] == ["dealer", UNNAMED, "dealer"]


def test_too_many_segments_are_refused():
    count = MAX_SEGMENTS + 1
    with pytest.raises(InputError, match=f"{count} segments are more than the limit"):
        Segments.of(Instance([[0]] * count, [1] * count, segments=[f"town {k}" for k in range(count)]))


def test_a_measure_beside_quotes_is_binned_into_deciles_and_a_code_is_not():
    columns = {"distance": np.arange(100.0), "branch": np.arange(100) % 3}
    quotes = smbpp.Quotes(Instance([[0]] * 100, [5] * 100), [True, False] * 50, columns)
    bins = quotes.columns["distance"].codes
    assert (np.diff(bins) >= 0).all()
    assert np.bincount(bins) == pytest.approx([10] * 10, abs=1)
    assert list(quotes.columns["branch"]) == [k % 3 for k in range(100)]


def test_explain_gives_no_cost_where_it_had_no_time():
    result = smbpp.solve(Instance([["a"]], [10], max_prices=[6]))
    assert [cost.cost for cost in smbpp.explain(result)] == [4]
    assert [cost.cost for cost in smbpp.explain(result, time_limit=1e-9)] == [None]
