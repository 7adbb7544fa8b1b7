"""Vectors of affine expressions, with the arithmetic that makes a formulation read like its mathematics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from smbpp.core.arrays import Floats, ragged_ranges, row_of_entries
from smbpp.core.validation import in_order, is_labelled_series
from smbpp.errors import InputError, suggestion

if TYPE_CHECKING:
    from smbpp.mip.model.model import Model


@dataclass(frozen=True)
class Rows:
    """`body <= 0`, `body >= 0` or `body == 0`, entry by entry."""

    body: Expression
    sense: Literal["<=", ">=", "=="]

    def __bool__(self) -> bool:
        raise InputError("a comparison of expressions has no truth value; write a <= x <= b as two add_rows calls")


def stacked(blocks: Sequence[Rows], columns: int) -> tuple[sparse.csr_array, Floats, Floats]:
    """The blocks' matrix, lower sides and upper sides."""
    nothing = sparse.csr_array((0, columns))
    matrix = sparse.vstack([nothing, *(rows.body.coefficients for rows in blocks)], format="csr")
    matrix.eliminate_zeros()
    sides = 0.0 - np.concatenate([np.zeros(0), *(rows.body.constant for rows in blocks)])
    senses = np.repeat(np.array([rows.sense for rows in blocks], "U2"), [rows.body.size for rows in blocks])
    return matrix, np.where(senses == "<=", -np.inf, sides), np.where(senses == ">=", np.inf, sides)


def as_numbers(given: Any, labels: Sequence[Any] | None) -> Floats:
    """A Series or a mapping is matched to the labels by name, unless its index only numbers its rows."""
    if isinstance(given, Mapping) or is_labelled_series(given, "product", labels or ()):
        if labels is None:
            raise InputError("this expression has no labels to match a Series by; pass an array in its order")
        given = in_order(given, "value", "label", labels)
        if None in given:
            raise InputError(f"no value is given for the label {labels[given.index(None)]!r}")
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"expected numbers or an expression, not {given!r:.60}") from None


class Expression:
    """A vector of affine expressions: `coefficients @ columns + constant`. A `Model` makes them.

    `+`, `-`, `*` and `/` work entry by entry, as in NumPy, and a product of two expressions is bilinear. `matrix @ e`
    and `e @ vector` mix the entries, and `e[index]` or `e["label"]` picks some. `<=`, `>=` and `==` give rows for
    `Model.add_rows`. A pandas Series or a mapping is matched to the labels by name.

    Attributes:
        model: The model whose variables it uses.
        coefficients: A sparse matrix with a row for each entry and a column for each of the model's.
        constant: The constant of each entry.
        labels: Those of a block of variables, for as long as the entries stay in its order.
    """

    # Makes NumPy and SciPy hand `array * expression` and `matrix @ expression` over to us.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    def __init__(
        self,
        model: Model,
        coefficients: sparse.csr_array,
        constant: Floats | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        self.labels = labels
        self.model = model
        self._coefficients = coefficients
        self.constant = np.zeros(coefficients.shape[0]) if constant is None else constant

    @property
    def size(self) -> int:
        """The number of entries."""
        return len(self.constant)

    @property
    def coefficients(self) -> sparse.csr_array:
        """Entries x the model's columns, of which there may be more than when the expression was made."""
        stored = self._coefficients
        parts = (stored.data, stored.indices, stored.indptr)
        return sparse.csr_array(parts, shape=(self.size, self.model.num_columns))

    def __len__(self) -> int:
        return self.size

    if not TYPE_CHECKING:  # a type checker would take an expression for an array

        def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
            """One opaque object, or NumPy and SciPy would take it apart entry by entry."""
            opaque = np.empty((), object)
            opaque[()] = self
            return opaque

    def __getitem__(self, index: Any) -> Expression:
        """By position, as in NumPy, or by the labels if they are text."""
        names = [index] if isinstance(index, str) else index
        if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
            positions = {str(label): position for position, label in enumerate(self.labels or ())}
            unknown_labels = [name for name in names if name not in positions]
            if unknown_labels:
                name = unknown_labels[0]
                raise InputError(f"this expression has no entry labelled {name!r}{suggestion(name, positions)}")
            index = [positions[name] for name in names]
        elif isinstance(index, tuple):
            raise InputError("an expression is a vector; for entry (j, i) of m x n variables, write s[j * n + i]")
        chosen = np.atleast_1d(np.arange(self.size)[index])
        return Expression(self.model, self._coefficients[chosen], self.constant[chosen])

    def sum(self) -> Expression:
        """Add up the entries.

        Returns:
            An expression with one entry.
        """
        return np.ones(self.size) @ self

    def sum_by(self, groups: ArrayLike, count: int) -> Expression:
        """Add up the entries in groups.

        Args:
            groups: For each entry, the number of its group.
            count: The number of groups.

        Returns:
            An expression with an entry for each group.
        """
        return sparse.csr_array((np.ones(self.size), (groups, np.arange(self.size))), shape=(count, self.size)) @ self

    def __rmatmul__(self, matrix: Any) -> Expression:
        dense = None if sparse.issparse(matrix) else np.atleast_2d(as_numbers(matrix, self.labels))
        mixing = sparse.csr_array(matrix if dense is None else dense)
        if mixing.shape[-1] != self.size:
            raise InputError(f"cannot multiply a matrix of {mixing.shape[-1]} columns by {self.size} entries")
        return Expression(self.model, mixing @ self._coefficients, mixing @ self.constant)

    def __matmul__(self, other: Any) -> Expression:
        if isinstance(other, Expression):
            return (self * other).sum()
        return self.__rmatmul__(other.T if sparse.issparse(other) else as_numbers(other, self.labels).T)

    def __truediv__(self, other: ArrayLike) -> Expression:
        divisors = None if isinstance(other, Expression) else as_numbers(other, self.labels)
        if divisors is None or not divisors.all():
            raise InputError("an expression can be divided only by numbers other than 0")
        return self * (1 / divisors)

    def __add__(self, other: Expression | ArrayLike) -> Expression:
        left, right = self._aligned(other)
        if isinstance(right, Expression):
            return Expression(
                self.model,
                left.coefficients + right.coefficients,
                left.constant + right.constant,
                left.labels or right.labels,
            )
        return Expression(self.model, left._coefficients, left.constant + right, left.labels)

    def __mul__(self, other: Expression | ArrayLike) -> Expression:
        left, right = self._aligned(other)
        if isinstance(right, Expression):
            return left._bilinear_part(right) + left * right.constant + (right - right.constant) * left.constant
        stored = left._coefficients
        parts = (stored.data * np.repeat(right, np.diff(stored.indptr)), stored.indices, stored.indptr)
        return Expression(self.model, sparse.csr_array(parts, shape=stored.shape), left.constant * right, left.labels)

    def _bilinear_part(self, other: Expression) -> Expression:
        first = self._coefficients
        second = other._coefficients
        entry = row_of_entries(first)
        partners = np.diff(second.indptr)[entry]
        a = np.repeat(np.arange(first.nnz), partners)
        b = ragged_ranges(second.indptr[entry], partners)
        columns = self.model._product_columns(first.indices[a], second.indices[b])
        terms = (first.data[a] * second.data[b], (entry[a], columns))
        return Expression(self.model, sparse.csr_array(terms, shape=(self.size, self.model.num_columns)))

    def _aligned(self, other: Expression | ArrayLike) -> tuple[Expression, Any]:
        """Both sides at one length; a single entry is repeated, as in NumPy."""
        right: Any = other if isinstance(other, Expression) else as_numbers(other, self.labels).ravel()
        if isinstance(right, Expression) and right.model is not self.model:
            raise InputError("these expressions have the variables of two different models")
        if self.size == right.size:
            return self, right
        if right.size == 1:
            return self, right[np.zeros(self.size, int)]
        if self.size == 1:
            return self[np.zeros(right.size, int)], right
        raise InputError(f"cannot combine expressions of {self.size} and {right.size} entries")

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Expression | ArrayLike) -> Expression:
        return self + (-other if isinstance(other, Expression) else -as_numbers(other, self.labels))

    def __rsub__(self, other: ArrayLike) -> Expression:
        return -self + other

    def __le__(self, other: Expression | ArrayLike) -> Rows:
        return Rows(self - other, "<=")

    def __ge__(self, other: Expression | ArrayLike) -> Rows:
        return Rows(self - other, ">=")

    def __eq__(self, other: Expression | ArrayLike) -> Rows:  # type: ignore[override]
        return Rows(self - other, "==")
