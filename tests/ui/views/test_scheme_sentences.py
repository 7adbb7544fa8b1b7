"""Each sentence of a comparison of schemes, on answers that are built directly."""

from dataclasses import replace

import numpy as np
import pytest

from smbpp import Comparison, Instance, Scheme
from smbpp.analyst.schemes.comparison import SCHEMES
from smbpp.analyst.schemes.items import Items
from smbpp.analyst.schemes.pure import Pure
from smbpp.ui.views.blocks import Section, Text
from smbpp.ui.views.schemes.scheme_sentences import DESCRIPTIONS, expectation, method, notes, verdict
from smbpp.ui.views.schemes.scheme_tables import comparison_rows
from smbpp.ui.views.schemes.scheme_view import ComparisonView, SchemeView
from smbpp.ui.views.view import TERMINAL_ROWS

CUSTOMERS = Instance([["a"], ["a"]], [10, 8])
PURE = Scheme("pure", CUSTOMERS, Pure(8.0), 16, expected=110, error=10, among_leaders=True, lead=10, lead_error=2)
"""It leads item prices that bring 100, so that amounts are also per cent."""
ITEMS = Scheme("items", CUSTOMERS, Items(np.array([8.0])), 16, expected=100, error=10, lead=0, lead_error=0)
TIED_ITEMS = replace(ITEMS, among_leaders=True)
UNTESTED = Scheme("pure", CUSTOMERS, Pure(8.0), 16)

EXPECT = "With pure, expect 110 of revenue from each new customer (approximate 95% confidence interval 90 to 130)."
LEAD = "That is +10.0% (approximate 95% confidence interval +6.0% to +14.0%) "
LEAD += "over item prices like those of `smbpp recommend`."
TIE = "The leaders are pure and items, and this file cannot tell them apart."
STAY = "Take item prices from `smbpp recommend`: this file cannot show that any scheme would earn more."
NO_LEAD = "This file cannot show that it earns more than the item prices of `smbpp recommend`."


def test_every_scheme_has_a_description():
    assert DESCRIPTIONS.keys() == SCHEMES.keys()


@pytest.mark.parametrize(
    ("schemes", "sentences"),
    [
        ((PURE, ITEMS), ["The best for new customers is pure.", EXPECT, LEAD]),
        ((PURE, TIED_ITEMS), [TIE, EXPECT, LEAD]),
        ((replace(PURE, lead_error=5), ITEMS), [STAY, EXPECT]),
        ((replace(PURE, lead_error=5), TIED_ITEMS), [STAY, TIE, EXPECT]),
        ((PURE,), [EXPECT, LEAD]),
        ((replace(PURE, lead_error=5),), [EXPECT, NO_LEAD]),
        ((replace(PURE, lead=None, lead_error=None),), [EXPECT]),
        (
            (PURE, replace(ITEMS, keeps_constraints=False)),
            ["Within your limits and rules, the best for new customers is pure.", EXPECT, LEAD],
        ),
    ],
)
def test_the_verdict_on_held_out_customers(schemes, sentences):
    """A lead of exactly two standard errors is not yet significant."""
    assert verdict(Comparison(schemes)) == sentences


def test_untested_schemes_are_not_recommended():
    assert verdict(Comparison((UNTESTED,))) == [
        "The schemes stand in the order of their revenue on this file, which overstates what new customers would bring."
    ]
    assert expectation(UNTESTED) == "Nothing is known of what pure would earn from new customers."
    assert method(Comparison((UNTESTED,))) == []


def test_sales_alone_rank_no_scheme():
    comparison = Comparison((replace(UNTESTED, instance=CUSTOMERS.replace(headroom=0)),))
    keep, earned = verdict(comparison)
    assert keep.startswith("Keep your way of selling")
    assert earned.startswith("These orders really brought revenue 18.00.")
    assert "From a new customer" not in comparison_rows(comparison).header


def test_a_verdict_from_headroom_names_the_assumption_and_what_was_really_earned():
    scheme = replace(PURE, instance=CUSTOMERS.replace(headroom=0.25), actual=100)
    top = verdict(Comparison((scheme,)))[0]
    assert top.startswith("If buyers would have paid 25% more, which is your assumption, with pure, expect 110")
    assert top.endswith("; that makes +10.0% against the 100 that an order in the file really earned.")


def test_a_figure_from_quotes_is_set_against_what_they_earned():
    assert expectation(replace(PURE, actual=125)).endswith(
        "-12.0% against the 125 that a quote in the file really earned."
    )


def test_each_note_stands_once_after_the_schemes_that_it_is_about():
    schemes = (replace(PURE, notes=("Both.", "One.", "Two.")), replace(ITEMS, notes=("Both.",)))
    assert notes(Comparison(schemes)) == ["Both.", "pure: One. Two."]


def test_a_scheme_that_breaks_the_constraints_is_marked():
    comparison = Comparison((ITEMS, replace(PURE, keeps_constraints=False)))
    assert [row[0] for row in comparison_rows(comparison).rows] == ["items", "pure *"]
    assert notes(comparison) == ["The figures of a scheme with a * ignore what it cannot honour."]


def test_the_method_mentions_segments_and_held_out_customers():
    segments, held_out = method(Comparison((replace(PURE, instance=CUSTOMERS.replace(segments=["x", "y"])),)))
    assert segments == "Each scheme has one list for all segments. `smbpp recommend` gives one for each."
    assert "who were held out, the same ones for every scheme" in held_out


def words_of(blocks):
    for block in blocks:
        if isinstance(block, Section):
            yield from words_of(block.blocks)
        elif isinstance(block, Text):
            yield block.words


def test_the_terminal_points_to_the_best_schemes_prices():
    assert (
        ComparisonView(Comparison((PURE, ITEMS))).terminal()[-1].words == "To see a scheme's prices, add --scheme pure"
    )


@pytest.mark.parametrize(("price", "is_advised"), [(7.99, False), (7.995, True)])
def test_a_step_is_advised_for_fractions_of_a_cent(price, is_advised):
    shown = words_of(SchemeView(replace(PURE, tariff=Pure(price))).terminal())
    assert ("For prices in whole cents, add --price-step 0.01." in shown) == is_advised


def test_a_long_price_list_says_how_to_get_the_rest():
    products = TERMINAL_ROWS + 1
    scheme = replace(ITEMS, instance=Instance([[0]], [1], products=products), tariff=Items(np.ones(products)))
    shown = list(words_of(SchemeView(scheme).terminal()))
    assert f"These are the first {TERMINAL_ROWS} of {products} prices. Save all with --output prices.xlsx" in shown
    assert "A customer pays the sum of their products' prices." in shown


def test_a_scheme_without_prices_has_only_its_note_on_the_page():
    page = SchemeView(Scheme("pure", CUSTOMERS, note="It cannot honour a stock.")).page()
    assert [block.kind for block in page] == ["text", "table", "text"]
    assert page[-1].words == "It cannot honour a stock."
