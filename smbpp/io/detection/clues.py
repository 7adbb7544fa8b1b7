"""Finding the column for a role where no usual heading does, or where the usual heading misleads."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from smbpp.io.detection.contents import ColumnContents, ColumnProfiles, any_of
from smbpp.io.detection.headings import QUESTIONS
from smbpp.io.layouts.cell_words import holds_only_marks
from smbpp.io.names import folded
from smbpp.io.table import InputTable

MONEY_ROLES = ("budget", "quote", "paid", "unit_price", "amount", "price", "sum")

MONEY_WORDS = any_of(
    "prices? amounts? amt totals? subtotal values? sales revenue fees? charges? paid spend offer(?:ed)? quoted? "
    r"\w*preis \w*betrag umsatz prix montant precio importe prezzo importo preco valor prijs bedrag cena"
)
EXTRA_WORDS = any_of(
    "tax(?:es)? vat gst mwst ust tva iva btw shipping postage freight delivery tips? dut(?:y|ies) fees?"
)
DISCOUNT_WORDS = any_of(r"discounts? disc rebate markdown \w*rabatt remise descuento sconto desconto korting rabat")
NOT_A_PRICE = any_of(
    "tax(?:es)? vat gst shipping postage freight discounts? refund(?:ed|s)? costs? cogs profit margin balance weight "
    "qty quantity units count list compare original regular msrp rrp id code rep agent channel lifetime %"
)
_ORDER_WORDS = re.compile(
    r"\b(?:order|invoice|receipt|transaction|ticket|basket|cart|sale|bill|booking|quote|deal|opportunity|txn|trans) "
    r"(?:id|no|nr|num|number|ref|reference|code|key|name|#)(?!\S)"
)


@dataclass(frozen=True)
class Clue:
    """A column takes the role if it is the only free one with such words in its heading and such contents."""

    role: str
    words: re.Pattern[str]
    unless: re.Pattern[str]
    fits: Callable[[ColumnContents], bool]
    holds: str
    """What it holds, for the reason."""

    def points_to(self, column: ColumnContents) -> bool:
        return column.says(self.words) and not column.says(self.unless) and self.fits(column)


def _numbers(role: str, words: re.Pattern[str], unless: re.Pattern[str]) -> Clue:
    return Clue(role, words, unless, lambda column: column.holds_numbers, "numbers")


ORDER = Clue(
    "order",
    _ORDER_WORDS,
    any_of("line item details? parent"),
    lambda column: not (column.is_blank or column.holds_marks),
    "numbers or codes",
)
OUTCOME = Clue(
    "outcome",
    any_of(
        "wins? won lost accept(?:ed)? converted conversion bought buy purchased? taken took sold success(?:ful)? "
        "signed booked outcome result rejected declined gewonnen angenommen"
    ),
    any_of("marketing newsletter terms before previous(?:ly)? prior online"),
    lambda column: column.holds_marks and len(column.sample) > 1,
    "yes and no",
)
_QUANTITY = _numbers(
    "quantity",
    any_of(r"qty quantity quantities units pieces pcs \w*menge quantite cantidad quantita quantidade aantal ilosc"),
    any_of(
        r"[0-9]+ price cost per refund(?:ed)? return(?:ed)? cancell?ed stock hand shipped invoiced delivered pack min"
    ),
)
_DISCOUNT = _numbers("discount", DISCOUNT_WORDS, any_of("code id price after before net incl excl with without"))
_UNIT_PRICE = _numbers("unit_price", re.compile(r"\bprice (?:unit|each|per)\b|\bunit (?:\w+ )?price\b"), NOT_A_PRICE)
_PRODUCT = Clue(
    "product",
    any_of("products? items? sku article name title description"),
    any_of(
        "customer client buyer billing shipping first last account company contact store rep agent employee user "
        "type category group order"
    ),
    lambda column: column.holds_text,
    "names",
)
_COST = _numbers("cost", any_of("costs? cogs"), any_of("shipping postage freight delivery cent(?:er|re) code labou?r"))
_CANCELLED = Clue(
    "cancelled",
    any_of("cancell?ed cancell?ation void(?:ed)? refunded returned storniert"),
    any_of("amount qty quantity policy reason partial(?:ly)? customer"),
    lambda column: column.holds_dates or (column.holds_marks and not any("." in text for text in column.sample)),
    "marks or dates",
)
_OTHER_DATES = any_of(
    r"birth\w* dob born due expir\w* valid ship\w* deliver\w* dispatch\w* fulfill?ed cancel\w* refund\w* return\w* "
    r"since join\w* regist\w* signup updated modified export\w* first last next geburts\w*"
)


def find_roles(survey: ColumnProfiles, catalogue: Collection[str]) -> None:
    """Correct and complete the roles that the usual headings gave. `catalogue` has the listed products, folded."""
    table = survey.table
    _pass_over_blanks(survey)
    _pass_over_marks(table)
    _follow_questions(table)
    follow(survey, _QUANTITY)
    if "budget" not in table:
        _find_outcome(survey)
        _find_money(survey)
        for clue in (ORDER, _DISCOUNT, _CANCELLED):
            follow(survey, clue)
        if "bundle" not in table and "quantity" in table:
            # Beside an order's number, a column `name` is seldom the customer's.
            follow(survey, _PRODUCT, despite=["customer"] if "order" in table else [])
    follow(survey, _COST)
    if catalogue and "product" in table and table.is_guessed("product"):
        _prefer_catalogue(survey, catalogue)


def follow(survey: ColumnProfiles, clue: Clue, despite: Collection[str] = ()) -> None:
    if clue.role in survey.table:
        return
    found = [column for column in survey.free(*despite) if clue.points_to(column)]
    if len(found) == 1:
        survey.table.assign(clue.role, found[0].column, f"a word in its heading, and it holds {clue.holds}")


def find_date(survey: ColumnProfiles, catalogue: Collection[str]) -> None:
    """The first free column under a usual heading, or else the first of dates that are not about something else."""
    table = survey.table
    if "date" in table:
        return
    if usual := _free_by_heading(survey, "date", catalogue):
        table.positions["date"] = usual[0]
    elif dated := next(
        (column for column in survey.free() if not column.says(_OTHER_DATES) and column.holds_dates), None
    ):
        table.assign("date", dated.column, "it holds dates")


def find_account(survey: ColumnProfiles, catalogue: Collection[str]) -> None:
    if "account" not in survey.table and (usual := _free_by_heading(survey, "account", catalogue)):
        survey.table.positions["account"] = usual[0]


def _free_by_heading(survey: ColumnProfiles, role: str, catalogue: Collection[str]) -> list[int]:
    table = survey.table
    free = (column for column in table.candidates(role) if column not in table.positions.values())
    unlisted = (column for column in free if folded(table.header[column]) not in catalogue)
    return [column for column in unlisted if not (survey[column].is_blank or survey[column].holds_marks)]


def _pass_over_blanks(survey: ColumnProfiles) -> None:
    """A wholly blank column yields its role to the next that may have it."""
    table = survey.table
    for role in [role for role in table.positions if role not in table.named and survey[role].is_blank]:
        table.reasons[table.positions[role]] = "it is blank"
        if filled := [column for column in table.candidates(role) if not survey[column].is_blank]:
            table.positions[role] = filled[0]
        elif role in ("order", "date", "cost", "cancelled", "discount") or (
            role in MONEY_ROLES and _has_filled_money(survey)
        ):
            del table.positions[role]


def _has_filled_money(survey: ColumnProfiles) -> bool:
    return "budget" not in survey.table and any(
        not survey[role].is_blank for role in MONEY_ROLES if role in survey.table
    )


def _pass_over_marks(table: InputTable) -> None:
    """A product in a matrix may be called anything."""
    for role in ("customer", "order", "bundle", "product", "budget", "count", "quote", "paid", "sum", "price", "cost"):
        if role in table and table.is_guessed(role) and holds_only_marks(table, table.positions[role]):
            others = [column for column in table.candidates(role) if not holds_only_marks(table, column)]
            is_matrix = sum(holds_only_marks(table, column) for column in range(min(len(table.header), 50))) > 1
            if is_matrix and "quantity" not in table:
                table.positions.pop(role)
                if others:
                    table.positions[role] = others[0]


def _follow_questions(table: InputTable) -> None:
    for role, words in QUESTIONS.items():
        asked = [
            k for k in table.unused() if words.search(table.header[k].casefold()) and not holds_only_marks(table, k)
        ]
        if role not in table and len(asked) == 1:
            table.assign(role, asked[0], "its heading asks for that")


def _find_outcome(survey: ColumnProfiles) -> None:
    table = survey.table
    if "outcome" in table and ("outcome" in table.named or not table.is_guessed("outcome")):
        return
    if "outcome" in table and (survey["outcome"].holds_won_and_lost or survey["outcome"].holds_marks):
        return
    if worded := next((column for column in survey.free() if column.holds_won_and_lost), None):
        table.assign("outcome", worded.column, "it holds words for won and lost")
    elif len(marked := [column for column in survey.free() if OUTCOME.points_to(column)]) == 1:
        table.assign("outcome", marked[0].column, f"a word in its heading, and it holds {OUTCOME.holds}")


def _find_money(survey: ColumnProfiles) -> None:
    table = survey.table
    follow(survey, _UNIT_PRICE)
    if any(role in table for role in MONEY_ROLES):
        return
    found = [column for column in survey.free() if column.says(MONEY_WORDS) and not column.says(NOT_A_PRICE)]
    found = [column for column in found if column.holds_numbers and not column.holds_marks]
    if len(found) == 1:
        role = "price" if found[0].says(any_of("prices?")) else "sum"
        for assigned in (role, "quote"):
            table.assign(assigned, found[0].column, "it is the only column of amounts")


def _prefer_catalogue(survey: ColumnProfiles, catalogue: Collection[str]) -> None:
    """Codes or names, as the products table has it."""

    def known(column: int) -> int:
        return sum(folded(name) in catalogue for name in survey.table.texts(column, checked=False)[:1000].to_pylist())

    table = survey.table
    table.positions["product"] = max([table.positions["product"], *table.candidates("product")], key=known)
