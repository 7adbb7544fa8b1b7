"""From bytes to text. A code page is chosen by whether the words that it gives could be words at all."""

from __future__ import annotations

import codecs
import logging
import re
import unicodedata
from collections.abc import Sequence
from itertools import compress, pairwise

from smbpp.errors import InputError

logger = logging.getLogger(__name__)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_CENTRAL = ("áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "ąćęłńóśźż", "áéíóöőúüű", "čćđšž", "ăâîşţ", "äöüß")
_ALPHABETS = {
    _WESTERN: (
        "àâæçéèêëîïôœùûüÿ",
        "äöüßé",
        "áéíñóúüºª",
        "áàâãçéêíóôõúºª",
        "àèéìíòóùúçïü",
        "åæøé",
        "åäöéšž",
        "áðéíóúýþæö",
    ),
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp1254": ("çğıöşüâîûi̇",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
}
"""For the Latin code pages, the accented letters of each language."""
_SCRIPTS = {"cp1251": "CYRILLIC", "cp1253": "GREEK", "cp1255": "HEBREW", "cp1256": "ARABIC", "cp874": "THAI"}
"""For the other alphabetic code pages, the script with which the Unicode names of their letters begin."""
_EVERYDAY = {
    "cp932": (0x8140, 0x9872),
    "euc_jis_2004": (0xA1A1, 0xCFD3),
    "gb18030": (0xA1A1, 0xD7F9),
    "big5hkscs": (0xA140, 0xC67E),
    "cp949": (0xA1A1, 0xC8FE),
}
"""These standards put their signs, syllables and everyday characters first, in this range of codes."""
_NAMES_IN_CHARDET = {"big5": "big5hkscs", "euc_jp": "euc_jis_2004"}
_EUC = ("euc_jis_2004", "gb18030", "cp949")
"""In these, the second byte of an everyday character is high too."""
_CODE_PAGES = (*_ALPHABETS, *_SCRIPTS, *_EVERYDAY)
_WITHIN_WORDS = "’‘´·–—…×°®™\u00a0\u00ad"
_NEVER_IN_A_WORD = re.compile(r"[\x80-\x9f]|[ךםןףץς]\w|[¹³¼¾¥£¯][a-zà-ÿ]{2}|[a-zà-ÿ]{3}[¹³¿¼¾¥£¯]")
"""Control codes, the final form of a letter before the end, and signs in the place of letters."""
_NEARLY_ALL = 0.9
"""A code page is possible if it makes this share of the words plausible."""
_MOST = 0.7
"""The share that is enough if no code page reaches `_NEARLY_ALL`."""
_CLEAR_LEAD = 1.8
"""The ratio of chardet's confidences from which one code page is preferred to another."""
_MOST_WORDS = 2000
"""How many distinct words are judged."""


def decode(data: bytes, source: str, encoding: str | None) -> str:
    """The text in the bytes, in the given encoding or else in the detected one. `source` is for messages."""
    encoding = encoding or _unicode_form(data) or _code_page(data, source)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{source}: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{source}, line {line}: not valid {encoding} text; name the encoding with --encoding"
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line}: holds binary data, not text; if it is text, name its --encoding")
    # Ctrl-Z ends the files of some old Windows programs.
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    return text


def _unicode_form(data: bytes) -> str | None:
    """The Unicode encoding that the bytes are in, or None if they seem to be in a code page."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head.count(0) > len(head) / 8:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if data.isascii():
        return "utf-8"
    if b"\0" in head:
        return "latin-1"  # which takes any byte, so that the refusal is for being binary
    as_utf8 = data.decode("utf-8", errors="replace")
    invalid = as_utf8.count("\ufffd") - data.count("\ufffd".encode())
    beyond_ascii = len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore"))
    # Mostly valid is damaged UTF-8, which must be an error and not a misreading.
    return "utf-8" if 2 * invalid <= beyond_ascii else None


def _code_page(data: bytes, source: str) -> str:
    sample = b" ".join(_non_ascii_words(data))
    texts = {page: sample.decode(page, errors="replace") for page in _CODE_PAGES}
    candidates = _best_code_pages(sample, texts)
    if len(candidates) > 1:
        choices = " or ".join(f"--encoding {page} ({texts[page][:30]!r})" for page in candidates[:4])
        raise InputError(f"{source} is not UTF-8, and its bytes do not settle the encoding; choose {choices}")
    logger.warning("%s is not UTF-8, so it was read as %s; if names look wrong, give --encoding", source, candidates[0])
    return candidates[0]


def _non_ascii_words(data: bytes) -> list[bytes]:
    """The distinct words beyond ASCII. No code page has these separators as the second byte of a character."""
    start = max(re.search(rb"[\x80-\xff]|\Z", data).start() - 100, 0)  # type: ignore[union-attr]
    words = dict.fromkeys(re.split(rb'[,;"\s]+', data[start : start + 2_000_000]))
    return [word for word in words if not word.isascii()][:_MOST_WORDS]


def _best_code_pages(sample: bytes, texts: dict[str, str]) -> list[str]:
    """One code page, or several if the words do not tell them apart. Western text is by far the commonest."""
    shares = {page: _share_of_words(text, page) for page, text in texts.items()}
    needed = _NEARLY_ALL if max(shares.values()) >= _NEARLY_ALL else _MOST
    first_page_of_text = {texts[page]: page for page in reversed(_CODE_PAGES) if shares[page] >= needed}
    possible = [page for page in _CODE_PAGES if page in first_page_of_text.values()]
    if not possible:
        is_mostly_ascii = len(sample.translate(None, bytes(range(128)))) < len(sample) / 2
        valid = [page for page in _CODE_PAGES if "\ufffd" not in texts[page]]
        return [_WESTERN] if is_mostly_ascii or not valid else _ranked(sample, valid)[0]
    # A list of customers may mix Western languages. The other Latin code pages hold one language as a rule.
    in_one_language = [page for page in possible if page not in _ALPHABETS or _is_one_language(texts[page], page)]
    ranked, confidence = _ranked(sample, in_one_language or possible)
    best = ranked[0]
    if _WESTERN in possible and any(character.isalpha() and not character.isascii() for character in texts[_WESTERN]):
        lead = _CLEAR_LEAD if _WESTERN in in_one_language else 1 / _CLEAR_LEAD
        is_ambiguous = best in in_one_language and best != _WESTERN and confidence[best] > lead * confidence[_WESTERN]
        return [best, _WESTERN] if is_ambiguous else [_WESTERN]
    if _WESTERN in possible:  # it has only signs such as £
        return [_WESTERN]
    return [page for page in ranked if _CLEAR_LEAD * confidence[page] >= confidence[best]]


def _ranked(sample: bytes, pages: Sequence[str]) -> tuple[list[str], dict[str, float]]:
    """The code pages by how usual their pairs of letters are, and that measure for every code page."""
    import chardet

    confidence = dict.fromkeys(_CODE_PAGES, 0.0)
    for guess in chardet.detect_all(sample, ignore_threshold=True, include_encodings={_WESTERN, *pages}):
        name = codecs.lookup(guess["encoding"] or "ascii").name
        if (page := _NAMES_IN_CHARDET.get(name, name)) in confidence:
            confidence[page] = max(confidence[page], guess["confidence"])
    return sorted(pages, key=lambda page: -confidence[page]), confidence


def _share_of_words(text: str, page: str) -> float:
    """The share of the words that are plausible. Where characters are words, it is the share of everyday ones."""
    if "\ufffd" in text:
        return 0.0
    if page in _EVERYDAY:
        first, last = _EVERYDAY[page]
        codes = [character.encode(page, errors="replace") for character in set(text) if not character.isascii()]
        least_second = 0xA1 if page in _EUC else 0
        fits = [first <= int.from_bytes(code) <= last and code[-1] >= least_second for code in codes]
    else:
        fits = [_is_word(word, page) for word in re.split(r"[^A-Za-z\x80-\U0010ffff]+", text) if not word.isascii()]
    return sum(fits) / max(len(fits), 1)


def _is_word(word: str, page: str) -> bool:
    signs = [not unicodedata.category(character).startswith(("L", "M")) for character in word]
    inner_signs = set(compress(word[1:-1], signs[1:-1]))
    if inner_signs - set(_WITHIN_WORDS) or _NEVER_IN_A_WORD.search(word):
        return False
    for before, after in pairwise(word):
        if before.islower() and after.isupper() and not after.isascii():
            return False
    letters = "".join(character for character, is_sign in zip(word, signs, strict=True) if not is_sign)
    if page in _SCRIPTS:
        return all(unicodedata.name(letter, "").startswith(_SCRIPTS[page]) for letter in letters)
    has_plain_letters = len(letters) < 3 or any(map(str.isascii, letters))
    return has_plain_letters and _is_one_language(letters, page)


def _is_one_language(text: str, page: str) -> bool:
    accented = {letter for letter in text.lower() if letter.isalpha() and not letter.isascii()} - {"µ"}
    return any(accented <= set(alphabet) for alphabet in _ALPHABETS[page])
