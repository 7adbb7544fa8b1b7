"""Each sentence of a planned price test and of its verdict, on answers that are built directly."""

import math
from dataclasses import replace

import pytest

from smbpp import PriceTest, Verdict
from smbpp.ui.views.blocks import Section
from smbpp.ui.views.price_tests.price_test_sentences import cost, duration, instructions, method, of_plan, of_verdict
from smbpp.ui.views.price_tests.price_test_view import PriceTestView, VerdictView

PLAN = PriceTest(
    lists={"today": {"a": 10}, "up": {"a": 11}, "down": {"a": 9}},
    costs={"a": 4},
    kind="quotes",
    gain=0.1,
    requests_needed=2500,
    accounts_needed=None,
    weeks=6.2,
    cost=1234,
    cost_share=0.04,
    accounts=("x", "y"),
    discounted=0,
    seed=7,
)
GO_ON = Verdict(
    PLAN,
    "quotes",
    {"today": 100, "up": 90, "down": 5},
    "go on",
    gains={"today": 0, "up": 0.15, "down": 0.5},
    ranges={"today": (0, 0), "up": (-0.05, 0.25), "down": (-math.inf, math.inf)},
    requests_needed=1800,
)
BROKEN = Verdict(PLAN, "quotes", GO_ON.requests, "broken", faults=("A fault.",))
NEVER_ENDS = "Such a test may never end. It needs a quarter of the size for twice the --gain, and less with fewer arms."


def test_a_plan():
    assert of_plan(PLAN) == [
        "To see a gain of 10% in profit, this test needs about 2,500 quotes, which takes 7 weeks at this file's pace.",
        "Run in full, it may cost 1,200, or 4.0% of its profit, "
        "if a cut wins nobody and each 1% on a price loses 3% of the buyers.",
        "A larger gain or loss shows sooner, and you may then end the test.",
        "It shows nothing beyond its arms, so make them wide if today's prices may be far off.",
    ]


def test_a_plan_from_undated_budgets_without_costs():
    assert of_plan(replace(PLAN, kind="budgets", weeks=None, costs={"a": 0}, cost=0))[:2] == [
        "To see a gain of 10% in revenue, this test needs about 2,500 requests.",
        "Run in full, it may cost nothing, by the budgets in this file.",
    ]


def test_a_plan_that_needs_more_accounts_than_will_come():
    assert of_plan(replace(PLAN, kind="sales", weeks=None, accounts_needed=300))[:3] == [
        "To see a gain of 10% in profit, this test needs about 2,500 orders from 300 accounts.",
        "The file has only 2 accounts, and further orders from them add little evidence.",
        NEVER_ENDS,
    ]


@pytest.mark.parametrize(("weeks", "warns"), [(52, False), (53, True)])
def test_a_plan_of_over_a_year_gets_a_warning(weeks, warns):
    assert (NEVER_ENDS in of_plan(replace(PLAN, weeks=weeks))) == warns


@pytest.mark.parametrize(
    ("weeks", "text"), [(1, "a week or less"), (1.1, "2 weeks"), (104, "104 weeks"), (520, "10 years")]
)
def test_durations(weeks, text):
    assert duration(weeks) == text


@pytest.mark.parametrize(("amount", "text"), [(0, "0"), (1.234, "1.20"), (12.34, "12"), (98765, "99,000")])
def test_a_cost_has_two_digits(amount, text):
    assert cost(replace(PLAN, cost=amount)) == text


@pytest.mark.parametrize(("kind", "who"), [("quotes", "customer"), ("sales", "visitor")])
def test_the_instructions_say_who_gets_an_arm(kind, who):
    assign, record, judge = instructions(replace(PLAN, kind=kind))
    assert assign.startswith(f"Give each {who} the prices of their arm, and do not choose or change it.")
    assert "column `arm`" in record
    assert "`smbpp judge-test PLAN FILE`" in judge


def test_each_arm_gets_a_sheet_whose_title_excel_accepts():
    lists = dict.fromkeys(["today", "a/b", "a:b", "History", "?"], PLAN.lists["today"])
    titles = list(PriceTestView(replace(PLAN, lists=lists)).sheets())
    assert titles == ["how to", "accounts", "today", "a b", "a b (3)", "History (4)", " (5)"]


@pytest.mark.parametrize(("weeks", "values"), [(6.2, ["2,500", "7 weeks", "1,200"]), (None, ["2,500", "1,200"])])
def test_the_figures_on_a_plans_page(weeks, values):
    panel = PriceTestView(replace(PLAN, weeks=weeks)).page()[1]
    assert [figure.value for figure in panel.figures] == values


@pytest.mark.parametrize(
    ("fields", "sentences"),
    [
        ({}, ["Go on: it is too early to tell. Seeing a gain of 10% takes about 1,800 more quotes."]),
        (
            {"kind": "sales", "weeks": 2.5, "losing": ("down",)},
            [
                "Go on: it is too early to tell. Seeing a gain of 10% takes about 1,800 more orders, or 3 weeks.",
                "The arm 'down' is clearly losing. You may end it, and from then on give --stopped 'down'.",
            ],
        ),
        (
            {"decision": "switch", "winner": "up", "ranges": {"up": (0.05, 0.25)}},
            [
                "Switch to 'up': it earns more profit than today's prices, by +5.0% to +25.0%.",
                "A winner has usually been a little lucky, so count on the lower part of that range.",
            ],
        ),
        ({"decision": "keep", "winner": "today"}, ["Keep today's prices: every other arm earns less profit."]),
        ({"decision": "keep"}, ["Keep today's prices: no arm earns the 10% more that was planned for."]),
    ],
)
def test_verdicts(fields, sentences):
    assert of_verdict(replace(GO_ON, **fields)) == sentences


def test_a_broken_test_shows_its_faults_and_no_figures():
    warning = "Do not act on this test: it was not run as planned, so it shows no gain or loss."
    assert of_verdict(BROKEN) == [warning, "A fault."]
    sections = {block.heading: block.blocks for block in VerdictView(BROKEN).page() if isinstance(block, Section)}
    assert list(sections) == ["The arms", "Their prices"]
    assert [table.header for table in sections["The arms"]] == [["Arm", "Quotes"]]


def test_an_arm_with_too_few_rows_shows_no_gain():
    (table,) = VerdictView(GO_ON).terminal()[1].blocks
    assert table.rows == [
        ["today", "100", "", ""],
        ["up", "90", "+15.0%", "-5.0% to +25.0%"],
        ["down", "5", "", "too early to say"],
    ]


@pytest.mark.parametrize(("kind", "flag"), [("quotes", "--randomised"), ("sales", "--visitors")])
def test_the_method_depends_on_what_was_judged(kind, flag):
    intervals, advice = method(replace(GO_ON, kind=kind))
    assert "95% confidence intervals" in intervals
    assert flag in advice
