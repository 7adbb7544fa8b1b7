"""A recommendation as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from smbpp.analyst.diagnostics.sales import Sales
from smbpp.analyst.recommend.recommendation import Recommendation
from smbpp.analyst.segments import Segments
from smbpp.core.instance import Instance
from smbpp.core.labels import checked_dates, checked_labels
from smbpp.core.quotes import Quotes, instance_of
from smbpp.core.validation import Name
from smbpp.io.formats import codec, json_format
from smbpp.io.formats.codec import AMOUNT, NON_NEGATIVE, POSITIVE, SHARE, Document, damaged, within
from smbpp.io.formats.json_format import SETTING_RANGES
from smbpp.ui.views.wording import sales_note

_SINCE_VERSION_3: Document = {
    "actual": None,
    "randomised": False,
    "gain_if_randomised": None,
    "allowed_for": [],
    "at_edge": {},
    "trend": None,
    "segments": {},
    "segment_gain": None,
    "segment_gain_error": None,
    "columns": {},
}
"""The fields that older files lack, with their defaults."""
_DERIVED = {"requests": Mapping[str, float], "binding": list[str], "sales": Sales | None, "note": str}
"""Written for other readers. They are checked, but not used."""
_GAINS = ("gain", "unproven_gain", "segment_gain")
_RANGES: Mapping[str, codec.Ranges] = {
    **SETTING_RANGES,
    **dict.fromkeys(("ranges", "error", "tested", "runtime", "requests_needed", "requests"), NON_NEGATIVE),
    **{f"{gain}_error": NON_NEGATIVE for gain in _GAINS},
    "prices": AMOUNT,
    "groups": {"lowest": AMOUNT, "highest": AMOUNT, **dict.fromkeys(("customers", "buyers", "won", "lost"), SHARE)},
    "win_rates": {"quotes": POSITIVE, "predicted": SHARE, "actual": SHARE},
}


def headline(advice: Recommendation) -> Document:
    """All but the data that it was made from."""
    document = codec.encode_fields(replace(advice, segments={}), without=["data"])
    document["segments"] = {name: headline(segment) for name, segment in advice.segments.items()}
    derived = {name: codec.encode(getattr(advice, name)) for name in ("requests", "binding", "sales")}
    return document | derived | sales_note(advice.instance)


def whole(advice: Recommendation) -> Document:
    """All that is needed to restore it."""
    document = headline(advice) | {"instance": json_format.from_instance(advice.instance)}
    quotes = advice.data
    if isinstance(quotes, Quotes):
        document["won"] = quotes.won.astype(int).tolist()
        document["columns"] = {heading: list(labels) for heading, labels in quotes.columns.items()}
    return document


def restore(document: Document) -> Recommendation:
    """A stored recommendation, checked."""
    instance = json_format.embedded_instance(document)
    is_from_quotes = "won" in document or "columns" in document
    if document["version"] < 3:
        document = _SINCE_VERSION_3 | document
    data = _quotes(document, instance) if is_from_quotes else instance
    advice = _without_segments(document, data, "")
    stored = codec.decode_field(Mapping[str, Document], document, "segments")
    if not stored and advice.segment_gain is None:
        return advice
    with json_format.located("the field instance.segments"):
        segments = Segments.of(instance)
    by_segment = {}
    for code, (name, own) in enumerate(codec.by_name(stored, segments.names, "segments").items()):
        field = f"segments[{name!r:.40}]"
        if codec.decode_field(Document, own, "segments", field):
            raise damaged(within(field, "segments"), "must be empty")
        by_segment[name] = _without_segments(own, data.subset(segments.codes == code), field)
    return replace(advice, segments=by_segment)


def _quotes(document: Document, instance: Instance) -> Quotes:
    won = codec.decode_field(list[int], document, "won", ranges=SHARE)
    codec.require_length(won, instance.num_customers, "won")
    columns = {}
    for heading, values in codec.decode_field(Mapping[str, list[Name | None]], document, "columns").items():
        codec.require_length(values, instance.num_customers, f"columns[{heading!r:.40}]")
        # As labels, so that numbers which are already classes are not put into bands again.
        columns[heading] = checked_labels(values, f"values of {heading!r}", instance.num_customers)
    return Quotes(instance, won, columns)


def _without_segments(document: Document, data: Instance | Quotes, field: str) -> Recommendation:
    products = instance_of(data).products
    codec.check_present(_DERIVED, document, field, _RANGES)
    advice = codec.decode_record(Recommendation, document, field, _RANGES, data=data, segments={})
    advice = replace(
        advice,
        prices=codec.by_name(advice.prices, products, within(field, "prices")),
        ranges=codec.by_name(advice.ranges, products, within(field, "ranges")),
        at_edge=codec.by_name(advice.at_edge, products, within(field, "at_edge"), partly=True),
    )
    for gain in _GAINS:
        codec.require_together(document.get, gain, f"{gain}_error", field)
    _check_agreement(advice, field)
    return advice


def _check_agreement(advice: Recommendation, field: str) -> None:
    for name, (low, high) in advice.ranges.items():
        if low > high:
            raise damaged(within(field, f"ranges[{name!r:.40}]"), "must have its lower end first")
    if len({share is None for group in advice.groups for share in (group.won, group.lost)}) > 1:
        raise damaged(within(field, "groups"), "must have won and lost in every group, or in none")
    if advice.trend is not None:
        with json_format.located(f"the field {within(field, 'trend')}"):
            checked_dates([advice.trend.first, advice.trend.last, advice.trend.priced_for], 3)
    with json_format.located("the fields price_step, price_ending and max_changes"):
        _ = advice.binding
