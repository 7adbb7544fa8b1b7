import json
import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import smbpp
from smbpp import InputError
from smbpp.analyst.price_tests.confidence_sequences import errors_in_range
from tests.conftest import SAMPLES

ARMS = ["today", "down 10%", "today", "down 10%"]
"""Of the first four accounts, from SHA-256. They must never change."""
PRODUCTS = pd.DataFrame({"product": ["pie", "tea"], "cost": [4, 1], "current_price": [10, 4]})


def visits(count, lists, worth=1.0, seed=0):
    """Synthetic quotes. Each visitor has a random arm, and a budget around `worth` times today's price."""
    random = np.random.default_rng(seed)
    names = random.choice(["pie", "tea"], count)
    arms = random.choice(list(lists), count)
    budgets = np.where(names == "pie", 10, 4) * worth * random.lognormal(0, 0.25, count)
    quotes = np.array([lists[arm][name] for arm, name in zip(arms, names, strict=True)])
    days = np.datetime64("2026-01-05") + np.arange(count) // 100
    return pd.DataFrame(
        {"product": names, "quote": quotes, "outcome": 1 * (quotes <= budgets), "arm": arms, "date": days.astype(str)}
    )


def as_sales(quotes):
    won = quotes[quotes["outcome"] == 1]
    return won.drop(columns="outcome").rename(columns={"quote": "unit price"}).assign(order=won.index)


@pytest.fixture(scope="module")
def past():
    return smbpp.read_quotes(visits(1400, {"today": {"pie": 10, "tea": 4}}).drop(columns="arm"), products=PRODUCTS)


@pytest.fixture(scope="module")
def plan(past):
    return smbpp.plan_test(past, gain=0.2)


def test_arms_obey_the_step_the_limits_and_the_rules(past):
    ladder = smbpp.Rule({"pie": 1, "tea": -1}, lower=6)
    ruled = replace(
        past, requests=past.requests.replace(rules=[ladder], max_prices=[10.99, 9], current_prices=[9.99, 3.99])
    )
    plan = smbpp.plan_test(ruled, changes=(-0.2, 0.3), lists={"own": {"pie": 7, "tea": 3}}, price_ending=0.99)
    assert list(plan.lists) == ["today", "down 15%", "up 15%", "own"]
    for prices in plan.lists.values():
        assert prices["tea"] + 6 - 1e-9 <= prices["pie"] <= 10.99
        assert [price % 1 for price in prices.values()] == pytest.approx([0.99, 0.99])
    with pytest.raises(InputError, match="beside today's, and has 0"):
        smbpp.plan_test(past, price_step=2, changes=[0.01])


def test_a_cap_on_the_average_shortens_a_change_for_all_prices():
    survey = smbpp.Instance([["a", "b", "c"]], [700], weights=[50], current_prices=[100, 200, 300])
    plan = smbpp.plan_test(smbpp.limit_average_change(survey, 0.03))
    assert plan.lists["up 3%"] == {"a": 103, "b": 206, "c": 309}


def test_the_size_follows_the_textbook_formula():
    """Half buy at one price, so each request's profit has a spread as large as its mean."""
    survey = smbpp.Instance([["a"]] * 2, [5, 20], weights=[500, 500], current_prices=[10])
    plan = smbpp.plan_test(survey, changes=[-0.1], gain=0.1)
    # The tolerance is for rounding up to two digits.
    assert plan.requests_needed == pytest.approx(2 * 2 * ((errors_in_range(1, 1) + 0.84) / 0.1) ** 2, rel=0.03)
    assert (plan.cost_share, plan.cost) == pytest.approx((0.05, 0.25 * plan.requests_needed))


def test_weeks_follow_the_pace_unless_no_new_accounts_come(past, plan):
    assert plan.weeks == pytest.approx(plan.requests_needed / 700)
    few = smbpp.plan_test(replace(past, requests=past.requests.replace(accounts=np.arange(1400) % 20)))
    assert (few.weeks, len(few.accounts)) == (None, 20)
    assert few.accounts_needed > 20


def test_an_account_always_gets_the_same_arm(plan, past):
    assert [plan.arm(f"account {k}") for k in range(4)] == ARMS
    assert (plan.arm(" Account  3"), plan.arm(17.0)) == (plan.arm("account 3"), plan.arm("17"))
    counts = pd.Series([plan.arm(k) for k in range(3000)]).value_counts()
    # Each arm expects 1,000, with a standard deviation of 26.
    assert (len(counts), counts.min() > 900) == (3, True)
    assert any(plan.arm(k) != smbpp.plan_test(past, seed=1).arm(k) for k in range(9))


as_quotes_and_as_sales = pytest.mark.parametrize("shape", [pd.DataFrame, as_sales])


@as_quotes_and_as_sales
def test_an_arm_that_earns_more_wins_by_what_it_really_earned(plan, shape):
    table = visits(30_000, plan.lists, worth=1.8)
    verdict = plan.judge(shape(table))
    profits = (table["outcome"] * (table["quote"] - table["product"].map({"pie": 4, "tea": 1}))).groupby(table["arm"])
    earned = profits.sum() if shape is as_sales else profits.mean()
    assert (verdict.decision, verdict.winner, verdict.losing) == ("switch", "up 10%", ("down 10%",))
    assert verdict.gains["up 10%"] == pytest.approx(earned["up 10%"] / earned["today"] - 1)
    assert verdict.prices == plan.lists["up 10%"]


@as_quotes_and_as_sales
def test_an_early_look_says_to_go_on(plan, shape):
    verdict = plan.judge(shape(visits(30_000, plan.lists, worth=1.8)[:400]))
    assert (verdict.decision, verdict.winner) == ("go on", None)
    assert verdict.requests_needed > 400
    # 700 visitors come in a week, and at these budgets about 98 % of them buy.
    assert verdict.weeks == pytest.approx(verdict.requests_needed / 700, rel=0.05)


@as_quotes_and_as_sales
def test_todays_prices_are_kept_if_the_other_arm_earns_less(plan, shape):
    worse = replace(plan, lists={"today": plan.lists["today"], "dear": {"pie": 15, "tea": 6}})
    verdict = worse.judge(shape(visits(3000, worse.lists)))
    assert (verdict.decision, verdict.winner) == ("keep", "today")


@pytest.mark.parametrize("are_sales", [False, True])
def test_equal_arms_seldom_show_a_winner_however_often_one_looks(plan, are_sales):
    equal = replace(plan, lists=dict.fromkeys(["today", "a", "b"], plan.lists["today"]))
    false_alarms = []
    for seed in range(20):
        table = visits(1500, equal.lists, seed=seed)
        data = (
            smbpp.read(as_sales(table), segment_column="arm")
            if are_sales
            else smbpp.read_quotes(table, segment_column="arm")
        )
        verdicts = [equal.judge(data.subset(np.arange(rows))) for rows in range(50, 700, 50)]
        if any(verdict.winner or verdict.losing or verdict.faults for verdict in verdicts):
            false_alarms.append(seed)
    # At a level of 5 %, one of the 20 tests is expected.
    assert len(false_alarms) <= 2, f"seeds {false_alarms}"


def test_ranges_count_accounts(plan):
    table = visits(600, plan.lists).assign(account=range(600))
    once = plan.judge(table)
    repeated = plan.judge(pd.concat([table] * 10))
    # Counting accounts gives a ratio near 1, and counting ten times as many rows would give 0.32.
    assert np.ptp(repeated.ranges["up 10%"]) > 0.7 * np.ptp(once.ranges["up 10%"])


def test_a_few_very_large_orders_do_not_decide(plan):
    sales = as_sales(visits(30_000, plan.lists, worth=1.8)).assign(quantity=1)
    sales.loc[sales.index[sales["arm"] == "down 10%"][:3], "quantity"] = 50_000
    verdict = plan.judge(sales)
    assert verdict.winner == "up 10%"
    assert "3 very large rows" in verdict.notes[0]


@pytest.fixture(scope="module")
def broken(plan):
    """The records of a test, spoilt in several ways, by the words that must name the fault."""
    table = visits(6000, plan.lists)
    is_up = table["arm"] == "up 10%"
    today = table["product"].map(plan.lists["today"])
    return {
        "sample ratio mismatch": table[~is_up | (table.index % 2 == 0)],
        "its prices cannot explain": as_sales(table[(table["arm"] != "down 10%") | (table.index % 3 == 0)]),
        "another arm's prices": table.assign(quote=table["quote"].mask(is_up & (table.index % 4 == 0), today)),
        "other prices": as_sales(table.assign(quote=table["quote"] * 0.97)),
        "in two arms": table.assign(account=table.index // 2),
    }


def test_broken_tests_show_no_gain(plan, broken):
    for cause, records in broken.items():
        verdict = plan.judge(records)
        assert (verdict.decision, verdict.winner, verdict.gains) == ("broken", None, {}), cause
        assert cause in verdict.faults[0]


def test_a_stopped_arm_is_no_mismatch(plan, broken):
    assert plan.judge(broken["sample ratio mismatch"], stopped="up 10%").faults == ()


def test_uneven_visitors_are_allowed_for_if_they_are_given(plan, broken):
    uneven = plan.judge(broken["its prices cannot explain"], visitors={"today": 3, "down 10%": 1, "up 10%": 3})
    even = plan.judge(as_sales(visits(6000, plan.lists)))
    assert uneven.faults == ()
    # A third of the arm's 1,300 orders has a standard error of 0.05. Ignoring the visitors would be off by 0.7.
    assert uneven.gains["down 10%"] == pytest.approx(even.gains["down 10%"], abs=0.15)


def test_a_few_odd_rows_get_notes_and_are_no_fault(plan):
    table = visits(600, plan.lists).assign(account=range(600))
    table.loc[[0, 1], "arm"] = None
    table.loc[2, "quote"] *= 0.8
    other_arm = table.index[(table.index > 3) & (table["arm"] != table.loc[3, "arm"])][0]
    table.loc[[3, other_arm], "account"] = 999
    without_arm, in_two_arms, off_list = plan.judge(table).notes
    assert without_arm == "2 rows have no arm, and were left out."
    assert re.fullmatch(r"Some accounts are in two arms \('?999'?\), and were left out\.", in_two_arms)
    assert off_list == "1 rows do not have their arm's prices. They count with what they really earned."


def test_what_cannot_be_judged_is_refused(plan):
    table = visits(50, plan.lists)
    refused = {
        "unknown arm 'up 20%'": table.assign(arm="up 20%"),
        "no column 'arm'": table.drop(columns="arm"),
        "no product 'jam'": table.assign(product="jam"),
        "these are budgets": table.drop(columns="outcome").rename(columns={"quote": "budget"}),
    }
    for cause, records in refused.items():
        with pytest.raises(InputError, match=cause):
            plan.judge(records)


def test_a_handful_of_rows_gives_an_unbounded_interval(plan):
    assert math.isinf(plan.judge(visits(50, plan.lists)[:6]).ranges["up 10%"][1])


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_plans_and_verdicts_open_again(plan, tmp_path, ending):
    for answer in (plan, *(plan.judge(visits(rows, plan.lists)) for rows in (6, 2000))):
        smbpp.write(answer, tmp_path / f"saved.{ending}")
        assert smbpp.read_result(tmp_path / f"saved.{ending}") == answer
        smbpp.write_report(answer, tmp_path / "report.html")
    assert "<img" in (tmp_path / "report.html").read_text()


def test_stored_samples_open():
    plan, verdict = (smbpp.read_result(SAMPLES / "v3" / name) for name in ("price_test.xlsx", "verdict.json"))
    assert verdict.plan == plan
    assert [plan.arm(f"account {k}") for k in range(4)] == ARMS


def test_from_the_command_line(cli, tmp_path):
    PRODUCTS.to_csv("products.csv", index=False)
    first = visits(900, {"today": {"pie": 10, "tea": 4}}).drop(columns="arm")
    first.assign(account=np.arange(900) % 700).to_csv("past.csv", index=False)
    assert "plan-test" in cli("recommend", "past.csv", code=2).err
    printed = cli("plan-test", "past.csv", "--products", "products.csv", "--changes=-20%,20%", "-o", "plan.xlsx")
    assert "To see a gain of 10% in profit" in printed.out
    plan = smbpp.read_result("plan.xlsx")
    book = pd.read_excel("plan.xlsx", sheet_name=None, engine="calamine")
    assert book["up 20%"].to_numpy().tolist() == [["pie", 12], ["tea", 4.8]]
    assert book["accounts"]["arm"].tolist() == [plan.arm(k) for k in range(700)]
    assert cli("arm", "plan.xlsx", "New Ltd").out.strip() == plan.arm("New Ltd")

    visits(6000, plan.lists, worth=1.5).to_csv("test.csv", index=False)
    assert cli("judge-test", "plan.xlsx", "test.csv").out.startswith("Switch to 'up 20%'")
    assert json.loads(cli("judge-test", "plan.xlsx", "test.csv", "--json").out)["winner"] == "up 20%"
    advice = json.loads(cli("recommend", "test.csv", "--products", "products.csv", "--randomised", "--json").out)
    assert advice["prices"]["pie"] > 11
