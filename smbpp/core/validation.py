"""Turning what a caller passes into the checked arrays of an `Instance`."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, frozen
from smbpp.errors import InputError, suggestion

Name = str | int

MAX_PRODUCTS = 10_000_000
MAX_CUSTOMERS = 20_000_000
MAX_REQUESTS = 500_000_000
MAX_AMOUNT = 1e100
MIN_QUANTITY = 1e-9
MAX_QUANTITY = 1e9
QUANTITY_RANGE = "0 or a number from 1e-9 to 1e9"


class _CheckedNames(tuple[Name, ...]):
    """Names that are known to be distinct, so that a copy of an instance need not check a million of them again."""


def known_distinct(given: Iterable[Name]) -> Sequence[Name]:
    return _CheckedNames(given)


def names(given: Any, kind: str) -> Sequence[Name]:
    """Distinct names. Plain numbering stays a `range`, which costs nothing at a million customers."""
    if isinstance(given, _CheckedNames):
        return given
    if isinstance(given, Integral) or (isinstance(given, float) and given.is_integer()):
        given = range(int(given))
    if isinstance(given, range) and (given.start, given.step) == (0, 1):
        if given.stop > (limit := MAX_PRODUCTS if kind == "product" else MAX_CUSTOMERS):
            raise InputError(f"{given.stop:,} {kind}s are more than the limit of {limit:,}")
        return given
    listed = as_list(given, f"the {kind} names")
    types = set(map(type, listed))
    if not types <= {str, int}:
        listed = [checked_name(name, kind) for name in listed]
    texts = listed if types == {str} else list(map(str, listed))
    if len(set(texts)) < len(texts):
        raise InputError(f"{kind} {Counter(texts).most_common(1)[0][0]!r} is listed twice")
    is_numbering = all(name == position for position, name in enumerate(listed))
    return range(len(listed)) if is_numbering else _CheckedNames(listed)


def checked_name(given: object, kind: str) -> Name:
    if isinstance(given, str):
        return str(given)
    if isinstance(given, Integral) and not isinstance(given, bool):
        return int(given)
    if isinstance(given, float) and given.is_integer():
        return int(given)
    raise InputError(f"a {kind} is named by text or a whole number, not by {given!r}")


def as_list(given: Any, what: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list, not {given!r:.60}")
    # A set has no order of its own, and results must not vary from run to run.
    return sorted(given, key=str) if isinstance(given, set | frozenset) else list(given)


def requests_from_bundles(bundles: Any, products: Any) -> tuple[sparse.csr_array, Sequence[Name]]:
    """The matrix of customers x products, and the products' names."""
    given = as_list(bundles, "bundles")
    lists = [list(bundle) if isinstance(bundle, list | Mapping) else as_list(bundle, "a bundle") for bundle in given]
    items = list(chain.from_iterable(lists))
    if not set(map(type, items)) <= {str, int}:
        items = [checked_name(item, "product") for item in items]
    wanted = dict.fromkeys(items)
    if products is None:
        kinds = set(map(type, wanted))
        if len(kinds) > 1:
            raise InputError("bundles mix product names and indices; pass products= to say which is which")
        if kinds == {str}:
            products = list(wanted)
        else:
            highest_index = min(max(wanted, default=-1), 2**62)
            products = range(highest_index + 1)
    catalogue = names(products, "product")
    index: dict[Name, int] = {name: position for position, name in enumerate(catalogue)}
    if all(isinstance(name, str) for name in catalogue):
        index.update((position, position) for position in range(len(catalogue)))
    for item in wanted:
        if item not in index:
            customer = next(position for position, bundle in enumerate(lists) if item in bundle)
            hint = suggestion(item, catalogue) if isinstance(item, str) else ""
            raise InputError(f"bundle {customer}: unknown product {item!r}{hint}")
    columns = np.fromiter(map(index.__getitem__, items), np.int64, len(items))
    sizes = np.fromiter(map(len, lists), np.int64, len(lists))
    rows = np.repeat(np.arange(len(lists)), sizes)
    shape = (len(lists), len(catalogue))
    counted = np.array([isinstance(bundle, Mapping) for bundle in given], bool)[rows]
    listed = request_matrix(rows[~counted], columns[~counted], *shape)
    if not counted.any():
        return listed, catalogue
    quantities = [
        _quantity(customer, product, quantity)
        for customer, bundle in enumerate(given)
        if isinstance(bundle, Mapping)
        for product, quantity in bundle.items()
    ]
    return listed + request_matrix(rows[counted], columns[counted], *shape, np.array(quantities)), catalogue


def _quantity(customer: int, product: object, given: Any) -> float:
    if not isinstance(given, Real) or not is_quantity(float(given)):
        raise InputError(f"bundle {customer}: the quantity {given!r:.40} of {product!r} is not {QUANTITY_RANGE}")
    return float(given)


def is_quantity(values: Any) -> Any:
    return (values == 0) | ((values >= MIN_QUANTITY) & (values <= MAX_QUANTITY))


def request_matrix(
    rows: Ints, columns: Ints, customers: int, products: int, quantities: Floats | None = None
) -> sparse.csr_array:
    """Customers x products. Quantities add up; without them, a pair gets a 1 however often it is given."""
    cells = (rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False))
    values = np.ones(len(rows), bool) if quantities is None else quantities
    shape = (customers, products)
    matrix = sparse.csr_array((values, cells), shape)
    matrix.eliminate_zeros()
    return sparse.csr_array((matrix.data.astype(float, copy=False), matrix.indices, matrix.indptr), shape)


def requests_from_matrix(given: Any) -> sparse.csr_array:
    """The matrix of customers x products, from a caller's of products x customers."""
    try:
        matrix = sparse.csr_array(given.T if sparse.issparse(given) else np.asarray(given, dtype=float).T, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"the request matrix must be a table of quantities ({error})") from None
    if matrix.ndim != 2:
        raise InputError("the request matrix must have two dimensions, products x customers")
    if matrix.nnz > MAX_REQUESTS:
        raise InputError(f"{matrix.nnz:,} requests are more than the limit of {MAX_REQUESTS:,}")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    invalid = np.flatnonzero(~is_quantity(matrix.data))
    if invalid.size:
        customer = np.searchsorted(matrix.indptr, invalid[0], side="right") - 1
        raise InputError(
            f"the request matrix holds {matrix.data[invalid[0]]} for product {matrix.indices[invalid[0]]} "
            f"and customer {customer}; a quantity is {QUANTITY_RANGE}"
        )
    parts = (matrix.data.astype(float), matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32))
    return sparse.csr_array(parts, shape=matrix.shape)


def amounts(given: Any, what: str, kind: str, owners: Sequence[Name], default: float | None = None) -> Floats:
    """One number of at least 0 per owner, from a sequence or a mapping by name. `None` stands for the default."""
    if given is None and default is not None:
        return frozen(np.full(len(owners), default))
    if isinstance(given, Mapping) or is_labelled_series(given, kind, owners):
        given = in_order(given, what, kind, owners)
    if not (isinstance(given, np.ndarray) and given.dtype.kind in "iuf"):
        given = _numbers(as_list(given, f"the {what}s"), what, kind, owners, default)
    values = np.array(given, dtype=float) + 0.0
    if values.shape != (len(owners),):
        raise InputError(f"expected {len(owners)} {what}s, one for each {kind}, but got {values.size}")
    valid = (values >= 0) & (values <= MAX_AMOUNT)
    if default is not None:
        valid |= values == default
    if not valid.all():
        position = int(np.argmin(valid))
        value = values[position]
        cause = "is too large" if np.isfinite(value) else "is not a finite number"
        if value < 0:
            cause = "is negative"
        raise InputError(f"{kind} {owners[position]!r}: the {what} {value:g} {cause}")
    return frozen(values)


def is_labelled_series(given: Any, kind: str, owners: Sequence[Name]) -> bool:
    """Whether this is a pandas Series whose index names the owners, rather than just numbering its rows."""
    if not (hasattr(given, "iloc") and given.ndim == 1):
        return False
    if kind == "customer" and isinstance(owners, range):
        return False
    labels = list(map(name_key, given.index))
    known = set(map(name_key, owners))
    row_numbers = list(map(str, range(len(labels))))
    if kind == "customer":
        # Budgets are usually a column beside the bundles, under whatever index a filter or a shuffle has left.
        return set(labels) == known != set(row_numbers)
    return labels != row_numbers or known.issuperset(labels)


def name_key(name: object) -> str:
    """The text by which names are matched, so that 7, 7.0 and "7" are one name."""
    return str(int(name) if isinstance(name, float) and name.is_integer() else name)


def in_order(given: Any, what: str, kind: str, owners: Sequence[Name]) -> list[Any]:
    """The values of a mapping or a Series in the owners' order, with None where one is missing."""
    index = {str(name): position for position, name in enumerate(owners)}
    by_position: dict[int, Any] = {}
    for name, value in given.items():
        position = index.get(name_key(name))
        if position is None:
            raise InputError(f"a {what} is given for the unknown {kind} {name!r}{suggestion(name, owners)}")
        if position in by_position:
            raise InputError(f"{kind} {owners[position]!r}: the {what} is given twice")
        by_position[position] = value
    return [by_position.get(position) for position in range(len(owners))]


def _numbers(given: list[Any], what: str, kind: str, owners: Sequence[Name], default: float | None) -> list[Any]:
    if len(given) != len(owners) or set(map(type, given)) <= {float}:
        return given if len(given) == len(owners) else [0.0] * len(given)
    numbers = []
    for owner, value in zip(owners, given, strict=True):
        if value is None and default is None:
            raise InputError(f"{kind} {owner!r}: the {what} is missing")
        try:
            if isinstance(value, str | bytes | bool):
                raise TypeError
            numbers.append(default if value is None else float(value))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{kind} {owner!r}: the {what} {value!r:.40} is not a usable number") from None
    return numbers
