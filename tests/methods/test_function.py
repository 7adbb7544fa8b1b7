import itertools
import threading
import time
from types import SimpleNamespace

import pytest

import smbpp
from smbpp import InputError, Rule, solve
from smbpp.core import clock
from tests.shared import SMALL

LIMIT = 1000
"""Far longer than any test, so that only `skip_seconds` can use it up."""


@pytest.fixture
def skip_seconds(monkeypatch):
    """A function that moves every run's clock forwards."""
    skipped = []
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: time.perf_counter() + sum(skipped)))
    return skipped.append


def test_a_function_is_scored_and_projected():
    def guess(instance, seed):
        return {0: 3.9, 1: seed}

    result = solve(SMALL, guess, price_step=1, seed=4)
    assert (result.method, result.prices, result.revenue, result.status) == ("guess", {0: 3, 1: 4}, 7, "feasible")


def test_a_generator_is_traced_and_stopped_and_keeps_the_rules(caplog, skip_seconds):
    def endless(instance):
        yield from ([1, 1], [3, 4], [3, 3])
        skip_seconds(LIMIT)
        yield from itertools.repeat([0, 0])

    result = solve(SMALL.replace(rules=[Rule({0: 1, 1: -1}, lower=0)]), endless, time_limit=LIMIT)
    assert [point.revenue for point in result.trace] == [0, 4, 6, 6]
    assert "1 of the price lists from endless were not used; the first breaks the rule '0 - 1 >= 0'" in caplog.text


def test_a_function_that_outlasts_the_limit_is_left_behind(caplog):
    never = threading.Event()
    with pytest.warns(smbpp.SmbppWarning):
        result = solve(SMALL, lambda _: never.wait() and [3, 4], time_limit=0.05)
    assert (result.revenue, result.overran) == (0, True)
    never.set()
    assert "gave no prices in time" in caplog.text


@pytest.mark.parametrize("answer", [None, [1], [1, -1], {"tow": 1}])
def test_unusable_prices(answer):
    with pytest.raises(InputError, match="the heuristic '<lambda>' gave no usable prices"):
        solve(SMALL, lambda _: answer)


def test_from_a_file(cli, tmp_path):
    (tmp_path / "mine.py").write_text("def guess(instance):\n    return [3, 4]\n")
    smbpp.write(SMALL, "in.txt")
    assert "Revenue 7.00" in cli("solve", "in.txt", "--method", "mine.py:guess").out
    assert "did you mean 'guess'" in cli("solve", "in.txt", "--method", "mine.py:gues", code=2).err


def test_a_function_that_uses_all_its_time_keeps_its_prices(skip_seconds):
    def until_the_limit(_, time_limit):
        skip_seconds(1.05 * time_limit)  # half of the grace
        time.sleep(0.05)  # so that the run looks at its clock meanwhile
        return [3, 4]

    result = solve(SMALL, until_the_limit, time_limit=LIMIT)
    assert (result.revenue, result.overran) == (7, False)


def test_a_result_keeps_its_bound_only_for_the_same_problem():
    def ours(instance, price_step):
        return solve(instance, "branch", price_step=price_step)

    assert solve(SMALL, ours, price_step=1).status == "optimal"
    assert solve(SMALL, lambda instance: solve(instance.subset([0]))).bound == 9
    assert solve(SMALL, lambda instance: solve(instance, price_step=2)).bound == 9
