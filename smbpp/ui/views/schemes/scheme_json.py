"""A scheme as JSON."""

from __future__ import annotations

from collections.abc import Mapping

from smbpp.analyst.schemes.comparison import SCHEMES, Comparison, Scheme
from smbpp.analyst.schemes.tariff import Tariff
from smbpp.core.instance import Instance
from smbpp.core.validation import MAX_REQUESTS, Name
from smbpp.errors import InputError
from smbpp.io.formats import codec, json_format
from smbpp.io.formats.codec import NON_NEGATIVE, POSITIVE, SHARE, Document, Range, damaged, within

_SINCE_VERSION_3: Document = {"notes": [], "lead": None, "lead_error": None, "actual": None}
_OFFERS_WITHOUT_QUOTES: Document = {"tried": [], "if_shaded": 1.0}
"""For a `personalized` tariff that was stored before it had these fields."""
_DERIVED = {"num_prices": int | None, "prices": Mapping[str, float] | None, "packages": list[list[Name]]}
_RANGES = dict.fromkeys(("error", "lead_error", "num_prices"), NON_NEGATIVE)
_POSITION = Range(0, MAX_REQUESTS, f" from 0 to {MAX_REQUESTS:,}")
_TARIFF_RANGES = {
    **dict.fromkeys(("price", "prices", "values", "grid", "tried"), NON_NEGATIVE),
    **dict.fromkeys(("amounts", "if_shaded"), POSITIVE),
    **dict.fromkeys(("starts", "items"), _POSITION),
    "package_of": Range(-1, MAX_REQUESTS, f" from -1 to {MAX_REQUESTS:,}"),
    "units": Range(1, 1e18, " from 1 to 1e18"),
    "chances": SHARE,
    "offsets": Range(-700, 700, " from -700 to 700"),  # logarithms
}


def row_of(scheme: Scheme) -> Document:
    """The scheme's figures, for a row of the comparison's table."""
    figures = codec.encode_fields(scheme, without=("instance", "tariff", "notes"))
    return {"name": scheme.name, "num_prices": scheme.num_prices} | figures


def headline(scheme: Scheme) -> Document:
    """All but the data, and the form in which the prices are kept."""
    return row_of(scheme) | {"prices": scheme.prices if scheme.tariff else None, "packages": scheme.packages}


def whole(scheme: Scheme) -> Document:
    """All but the data."""
    return headline(scheme) | {"notes": scheme.notes, "tariff": codec.encode(scheme.tariff)}


def restore(document: Document) -> Scheme:
    """A stored scheme, checked."""
    return _scheme(document, "", document["version"], json_format.embedded_instance(document))


def restore_comparison(document: Document) -> Comparison:
    """A stored comparison, checked."""
    instance = json_format.embedded_instance(document)
    stored = codec.decode_field(list[Document], document, "schemes")
    schemes = [_scheme(own, f"schemes[{index}]", document["version"], instance) for index, own in enumerate(stored)]
    comparison = Comparison(tuple(schemes))
    if not comparison or len(set(comparison)) < len(comparison):
        raise damaged("schemes", "must hold at least one scheme, and none twice")
    if codec.decode_field(list[str], document, "leaders") != comparison.leaders:
        raise damaged("leaders", "differs from the schemes that are marked among_leaders")
    return comparison


def _scheme(stored: Document, field: str, version: int, instance: Instance) -> Scheme:
    if version < 3:
        stored = _SINCE_VERSION_3 | stored
    name = codec.decode_field(str, stored, "name", field)
    if name not in SCHEMES:
        raise damaged(within(field, "name"), f"must be one of {', '.join(SCHEMES)}, not {name!r:.40}")
    tariff = codec.decode_field(Document | None, stored, "tariff", field)
    if tariff is not None:
        tariff = _tariff(SCHEMES[name], tariff, within(field, "tariff"), instance.num_products)
    scheme = codec.decode_record(Scheme, stored, field, _RANGES, instance=instance, tariff=tariff)
    codec.require_together(stored.get, "expected", "error", field)
    codec.require_together(stored.get, "lead", "lead_error", field)
    codec.require_together(stored.get, "prices", "tariff", field)
    listed = codec.decode_fields(_DERIVED, stored, field, _RANGES)["prices"]
    if listed:
        from_tariff = {str(label): price for label, price in scheme.prices.items()}
        if not listed.items() <= from_tariff.items():
            raise InputError(f"the prices of {name!r} differ from its tariff; the file was changed")
    return scheme


def _tariff(kind: type[Tariff], stored: Document, field: str, products: int) -> Tariff:
    if stored.keys().isdisjoint(_OFFERS_WITHOUT_QUOTES):
        stored = _OFFERS_WITHOUT_QUOTES | stored
    tariff = codec.decode_record(kind, stored, field, _TARIFF_RANGES)
    for name, shape in tariff.shapes(products).items():
        found = getattr(tariff, name).shape
        if found != shape:
            raise damaged(within(field, name), f"must have the shape {list(shape)}, not {list(found)}")
    invalid = tariff.invalid_indices(products)
    if invalid is not None:
        name, requirement = invalid
        raise damaged(within(field, name), requirement)
    if not tariff.fits(products):
        raise damaged(field, "does not fit the products; the file was changed")
    return tariff
