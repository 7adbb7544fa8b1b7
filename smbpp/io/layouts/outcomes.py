"""The outcomes of quotes, as people and their sales systems write them."""

from __future__ import annotations

import re

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.io.layouts.marks import mark_in
from smbpp.io.table import Table

LOST = 0.0
WON = 1.0
OPEN = 2.0

_WORDS = {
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
_MEANINGS = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_CLOSED = re.compile(r"^closed(?=.)")
_ASKS_IF_LOST = re.compile(r"(?:is|was|deal|quote)?[ _]?(?:lost|rejected|declined)\??", re.IGNORECASE)


def _key(text: str) -> str:
    return re.sub(r"(?<=^[01])[.,]0+$|[\W_]", "", text.casefold())


def outcome_in(text: str) -> float | None:
    return _MEANINGS.get(_CLOSED.sub("", _key(text)))


def read_outcomes(table: Table) -> Floats:
    """`LOST`, `WON` or `OPEN` for each row, or NaN for a blank. Beside `Closed Won`, any other stage is open."""
    codes, texts = table.encoded("outcome")
    keys = list(map(_key, texts))
    has_stages = any(map(_CLOSED.match, keys))

    def meaning(key: str) -> float:
        unknown = OPEN if has_stages and not key.startswith("closed") else -1.0
        return _MEANINGS.get(_CLOSED.sub("", key), unknown) if key else np.nan

    outcomes = np.array(list(map(meaning, keys)))[codes]
    if _ASKS_IF_LOST.fullmatch(table.heading("outcome")) and not np.isnan([mark_in(key) for key in keys if key]).any():
        outcomes = WON - outcomes
    table.fault(
        np.flatnonzero(outcomes < 0),
        "outcome",
        lambda place: f"{texts[codes[place]][:40]!r} is not won, lost or open (yes/no and 1/0 will do too)",
    )
    return outcomes


def has_lost_quotes(table: Table) -> bool:
    """A column `Status` may as well say whether an order was shipped."""
    return LOST in map(outcome_in, table.texts("outcome", checked=False).unique().to_pylist())
