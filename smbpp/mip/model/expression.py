"""Vectors of affine expressions, with the arithmetic that makes a formulation read like its mathematics."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from smbpp.errors import InputError
from smbpp.problem.arrays import Floats, ragged_ranges, row_of_entries

if TYPE_CHECKING:
    from smbpp.mip.model.model import Model


@dataclass(frozen=True)
class Rows:
    """`body <= 0`, `body >= 0` or `body == 0`, entry by entry."""

    body: Expression
    sense: Literal["<=", ">=", "=="]

    def __bool__(self) -> bool:
        raise InputError("a comparison of expressions has no truth value; write a <= x <= b as two add_rows calls")


class Expression:
    """`coefficients @ columns + constant`. Operators work entry by entry, and `matrix @ expression` mixes entries."""

    # Makes NumPy and SciPy hand `array * expression` and `matrix @ expression` over to us.
    __array_ufunc__ = None

    def __init__(self, model: Model, coefficients: sparse.csr_array, constant: Floats | None = None) -> None:
        self.model = model
        self._coefficients = coefficients
        self.constant = np.zeros(coefficients.shape[0]) if constant is None else constant

    @property
    def size(self) -> int:
        return len(self.constant)

    @property
    def coefficients(self) -> sparse.csr_array:
        """Entries x the model's columns, of which there may be more than when the expression was made."""
        stored = self._coefficients
        parts = (stored.data, stored.indices, stored.indptr)
        return sparse.csr_array(parts, shape=(self.size, self.model.num_columns))

    def __getitem__(self, index: Any) -> Expression:
        chosen = np.atleast_1d(np.arange(self.size)[index])
        return Expression(self.model, self._coefficients[chosen], self.constant[chosen])

    def sum(self) -> Expression:
        return np.ones(self.size) @ self

    def sum_by(self, groups: ArrayLike, count: int) -> Expression:
        """`count` sums, where entry k goes into the sum `groups[k]`."""
        return sparse.csr_array((np.ones(self.size), (groups, np.arange(self.size))), shape=(count, self.size)) @ self

    def __rmatmul__(self, matrix: Any) -> Expression:
        mixing = sparse.csr_array(matrix if sparse.issparse(matrix) else np.atleast_2d(np.asarray(matrix, float)))
        return Expression(self.model, mixing @ self._coefficients, mixing @ self.constant)

    def __add__(self, other: Expression | ArrayLike) -> Expression:
        left, right = self._aligned(other)
        if isinstance(right, Expression):
            return Expression(self.model, left.coefficients + right.coefficients, left.constant + right.constant)
        return Expression(self.model, left._coefficients, left.constant + right)

    def __mul__(self, other: Expression | ArrayLike) -> Expression:
        left, right = self._aligned(other)
        if isinstance(right, Expression):
            return left._bilinear_part(right) + left * right.constant + (right - right.constant) * left.constant
        stored = left._coefficients
        parts = (stored.data * np.repeat(right, np.diff(stored.indptr)), stored.indices, stored.indptr)
        return Expression(self.model, sparse.csr_array(parts, shape=stored.shape), left.constant * right)

    def _bilinear_part(self, other: Expression) -> Expression:
        first, second = self._coefficients, other._coefficients
        entry = row_of_entries(first)
        partners = np.diff(second.indptr)[entry]
        a = np.repeat(np.arange(first.nnz), partners)
        b = ragged_ranges(second.indptr[entry], partners)
        columns = self.model._product_columns(first.indices[a], second.indices[b])
        terms = (first.data[a] * second.data[b], (entry[a], columns))
        return Expression(self.model, sparse.csr_array(terms, shape=(self.size, self.model.num_columns)))

    def _aligned(self, other: Expression | ArrayLike) -> tuple[Expression, Any]:
        """Both sides at one length; a single entry is repeated, as in NumPy."""
        right: Any = other if isinstance(other, Expression) else np.asarray(other, dtype=float).ravel()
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
        return self + (-other if isinstance(other, Expression) else -np.asarray(other, dtype=float))

    def __rsub__(self, other: ArrayLike) -> Expression:
        return -self + other

    def __le__(self, other: Expression | ArrayLike) -> Rows:
        return Rows(self - other, "<=")

    def __ge__(self, other: Expression | ArrayLike) -> Rows:
        return Rows(self - other, ">=")

    def __eq__(self, other: Expression | ArrayLike) -> Rows:  # type: ignore[override]
        return Rows(self - other, "==")
