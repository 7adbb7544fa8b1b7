"""The words with which a cell says yes or no, that a quote was won or lost, or that a sale was cancelled."""

from __future__ import annotations

import re

import numpy as np

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.io.names import FULL_WIDTH
from smbpp.io.table import InputTable

LOST = 0.0
WON = 1.0
OPEN = 2.0
"""A quote's outcome is one of these three numbers, so that NaN can stand for a blank."""

_OUTCOME_WORDS = {
    WON: "won win w yes y true 1 x accepted approved sold ordered booked bought purchased converted signed success "
    "gewonnen angenommen ja wahr gagné gagnée accepté oui vrai ganado ganada aceptado sí si vinto vinta accettato "
    "ganho ganha sim",
    LOST: "lost loss lose l no n false 0 rejected declined refused expired notwon notaccepted nosale "
    "verloren abgelehnt nein falsch perdu perdue refusé non faux perdido perdida rechazado perso persa "
    "rifiutato não nee",
    OPEN: "open pending draft sent new quoted submitted active inprogress ongoing onhold waiting undecided unknown "
    "tbd na proposal negotiation negotiating prospecting qualification engaging withdrawn cancelled canceled "
    "offen ouvert encours enattente abierto abierta pendiente aperto incorso aberto pendente",
}
_OUTCOME_OF_WORD = {word: meaning for meaning, words in _OUTCOME_WORDS.items() for word in words.split()}
_CLOSED = re.compile(r"^closed(?=.)")
_ASKS_IF_LOST = re.compile(
    r"(?:is|was|deal|quote)?[ _]?(?:lost|rejected|declined|lapsed|churn(?:ed)?)\??", re.IGNORECASE
)
NUMBER = r"[0-9]+(?:[.,][0-9]+)?(?:e[-+]?[0-9]+)?"
_YES = "1 1.0 1,0 1.00 1,00 x yes y true ✓ ✔ ja oui si sí sì sim tak wahr vrai"
_NO = "0 0.0 0,0 0.00 0,00 no n false - nein non não nee nie falsch faux"
_MARKS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
_WITHOUT = re.compile(r"none|(?:no|not)\s[a-z\s]{3,40}")
"""A no in words, such as "No internet service"."""
_CANCELLED = re.compile(
    r"(?:(?:wc|order|payment|shipped)[ _-]+)?"
    r"(?:cancel+(?:ed|ation|ad[oa]|at[oa])?|void(?:ed)?|refund(?:ed|$)|return(?:ed|$)|failed|declined|rejected"
    r"|abandoned|unpaid$|expired|incomplete$"
    r"|storn(?:o|iert|ierung)|annul+(?:[ée]e?|at[oa]|ation|iert)|anulad[oa]|geannuleerd)(?![a-z])",
    re.IGNORECASE,
)
_NOT_SET = re.compile(r"|0|no|n|false|nein|non|-", re.IGNORECASE)


def _outcome_key(text: str) -> str:
    return re.sub(r"(?<=^[01])[.,]0+$|[\W_]", "", text.translate(FULL_WIDTH).casefold())


def outcome_in(text: str) -> float | None:
    """The outcome that the text names, if any."""
    return _OUTCOME_OF_WORD.get(_CLOSED.sub("", _outcome_key(text)))


def read_outcomes(table: InputTable) -> Floats:
    """`LOST`, `WON` or `OPEN` for each row, or NaN for a blank. Beside `Closed Won`, any other stage is open."""
    codes, texts = table.encoded("outcome")
    keys = list(map(_outcome_key, texts))
    has_stages = any(map(_CLOSED.match, keys))

    def meaning(key: str) -> float:
        unknown = OPEN if has_stages and not key.startswith("closed") else -1.0
        return _OUTCOME_OF_WORD.get(_CLOSED.sub("", key), unknown) if key else np.nan

    outcomes = np.array(list(map(meaning, keys)))[codes]
    if _ASKS_IF_LOST.fullmatch(table.heading("outcome")) and not np.isnan([mark_in(key) for key in keys if key]).any():
        outcomes = WON - outcomes
    table.fault(
        np.flatnonzero(outcomes < 0),
        "outcome",
        lambda row: f"{texts[codes[row]][:40]!r} is not won, lost or open (yes/no and 1/0 will do too)",
    )
    return outcomes


def has_lost_quotes(table: InputTable) -> bool:
    """Whether any outcome says lost. A column `Status` may as well say whether an order was shipped."""
    return LOST in map(outcome_in, table.texts("outcome", checked=False).unique().to_pylist())


def mark_in(text: str) -> float:
    """The quantity that a lower-case mark stands for, or NaN. `2x` is a mark too, but a bare 2 might be anything."""
    if re.fullmatch(f"{NUMBER}x", text):
        return float(text[:-1].replace(",", "."))
    return 0.0 if says_without(text) else _MARKS.get(text, np.nan)


def says_without(text: str) -> bool:
    """Whether a lower-case text says that the customer goes without the product."""
    return _WITHOUT.fullmatch(text) is not None


def holds_only_marks(table: InputTable, column: int) -> bool:
    """Whether the column's first rows hold nothing but marks and blanks."""
    distinct = table.texts(column, checked=False)[:1000].unique().to_pylist()
    return all(not text or not np.isnan(mark_in(text.casefold())) for text in distinct)


def says_cancelled(status: str) -> bool:
    """Whether a status says that the sale was cancelled, refunded or returned, or was never paid for."""
    return _CANCELLED.match(status.translate(FULL_WIDTH)) is not None


def cancelled_rows(table: InputTable, owners: Ints) -> Mask:
    """Whether each row was cancelled. A status that stands on an order's first line alone is that of all its lines."""
    is_cancelled = np.zeros(len(table), bool)
    flags = [table.positions["cancelled"]] if "cancelled" in table else []
    for column in (*table.columns_of("status"), *flags):
        codes, texts = table.encoded(column)
        if column in flags:
            marked = np.array([not _NOT_SET.fullmatch(text) for text in texts])[codes]
        else:
            marked = np.array(list(map(says_cancelled, texts)))[codes]
        is_cancelled |= marked
        if marked.any():
            is_cancelled |= ~table.filled(column) & (owners >= 0) & marked[_first_rows(owners)]
    return is_cancelled


def _first_rows(owners: Ints) -> Ints:
    """For each row, the first row of its order."""
    _, first, order = np.unique(owners, return_index=True, return_inverse=True)
    return first[order]
