"""Arrays of affine expressions, with the arithmetic that makes a formulation read like its mathematics."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike
from scipy import sparse

from smbpp.core.arrays import Floats, ragged_ranges, row_of_entries
from smbpp.core.validation import in_order, is_labelled_series
from smbpp.errors import InputError, suggestion, warn
from smbpp.mip.model import numpy_functions, printing
from smbpp.mip.model.index import Shape

if TYPE_CHECKING:
    from smbpp.mip.model.model import Model


@dataclass(frozen=True)
class Rows:
    """`body <= 0`, `body >= 0` or `body == 0`, entry by entry."""

    body: Expression
    sense: Literal["<=", ">=", "=="]

    def __bool__(self) -> bool:
        raise InputError("a comparison of expressions has no truth value; write a <= x <= b as two add_rows calls")

    def __getitem__(self, index: Any) -> Rows:
        return Rows(self.body[index], self.sense)

    def ravel(self) -> Rows:
        """The same rows along one axis."""
        return Rows(self.body.ravel(), self.sense)

    def __repr__(self) -> str:
        return printing.rows_text(self)

    def _repr_html_(self) -> str:
        return printing.as_html(repr(self))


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
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        raise InputError("a masked array has entries without a value; fill them, as by array.filled(0)")
    try:
        return np.asarray(given.toarray() if sparse.issparse(given) else given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"expected numbers or an expression, not {given!r:.60}") from None


def _warn_of_other_order(first: Sequence[Any] | None, second: Sequence[Any] | None) -> None:
    if first is None or second is None or first is second or isinstance(first, range) or isinstance(second, range):
        return
    if len(first) == len(second) and list(first) != list(second) and set(map(str, first)) == set(map(str, second)):
        warn("Two expressions with the same labels in different orders are combined by position. Index one by label.")


def _common_shape(first: Shape, second: Shape) -> Shape | None:
    try:
        return np.broadcast_shapes(first, second)
    except ValueError:
        return None


class Expression:
    """An array of affine expressions: `coefficients @ columns + constant`. A `Model` makes them.

    `+`, `-`, `*`, `/`, `@`, indexing and broadcasting work as in NumPy, and a product of two expressions is bilinear.
    `e["label"]` picks an entry by its label. `<=`, `>=` and `==` give rows for `Model.add_rows`. A pandas Series or a
    mapping is matched to the labels by name. A scalar has the shape `()`, and also serves as a vector of one.

    `np.sum`, `np.mean`, `np.dot` and `np.trace` take expressions, and so do the functions that only join or rearrange
    entries, such as `np.concatenate` and `np.roll`. Any other NumPy function raises an `InputError`.

    Attributes:
        model: The model whose variables it uses.
        coefficients: A sparse matrix with a row for each entry, in row-major order, over the model's columns.
        constant: The constant of each entry, in the same order.
        labels: Those of a block of variables with one axis, for as long as the entries stay in its order.
        shape: The number of entries along each axis.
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
        shape: Shape | None = None,
    ) -> None:
        self.labels = labels
        self.model = model
        self._coefficients = coefficients
        self.constant = np.zeros(coefficients.shape[0]) if constant is None else constant
        self.shape = (len(self.constant),) if shape is None else shape

    @property
    def size(self) -> int:
        """The number of entries."""
        return len(self.constant)

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self.shape)

    @property
    def coefficients(self) -> sparse.csr_array:
        """Entries x the model's columns, of which there may be more than when the expression was made."""
        stored = self._coefficients
        parts = (stored.data, stored.indices, stored.indptr)
        return sparse.csr_array(parts, shape=(self.size, self.model.num_columns))

    def __len__(self) -> int:
        return self.shape[0] if self.shape else 1

    def __repr__(self) -> str:
        return printing.expression_text(self)

    def _repr_html_(self) -> str:
        return printing.as_html(repr(self))

    if not TYPE_CHECKING:  # a type checker would take an expression for an array

        def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
            """One opaque object, or NumPy and SciPy would take it apart entry by entry."""
            return np.array(numpy_functions.Opaque())

        def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
            return numpy_functions.call(self, function, args, kwargs)

    # Picking and rearranging entries

    def __getitem__(self, index: Any) -> Expression:
        """By position, as in NumPy, or by the labels if they are text. A Series of booleans is matched by label."""
        if self.ndim == 0 and not (index is None or index is ... or isinstance(index, tuple)):
            return self.ravel()[index]
        if getattr(index, "dtype", None) is not None and hasattr(index, "iloc") and index.dtype.kind == "b":
            index = as_numbers(index, self.labels).astype(bool) if self.labels else np.asarray(index)
        names = [index] if isinstance(index, str) else index
        if isinstance(names, list) and names and all(isinstance(name, str) for name in names):
            positions = {str(label): position for position, label in enumerate(self.labels or ())}
            unknown_labels = [name for name in names if name not in positions]
            if unknown_labels:
                name = unknown_labels[0]
                raise InputError(f"this expression has no entry labelled {name!r}{suggestion(name, positions)}")
            index = [positions[name] for name in names]
        elif isinstance(index, tuple) and sum(axis is not None and axis is not ... for axis in index) > self.ndim:
            raise InputError(
                f"an expression of shape {self.shape} cannot take {len(index)} indices; "
                "give its block a shape, or reshape it"
            )
        return self._rearranged(lambda positions: positions[index])

    def reshape(self, *shape: int | Sequence[int]) -> Expression:
        """Give the same entries another shape, in row-major order.

        Args:
            *shape: The number of entries along each axis. One of them may be -1.

        Returns:
            The expression in that shape.

        Raises:
            InputError: If the shape has another number of entries.
        """
        try:
            new_shape = np.empty(self.size, bool).reshape(*shape).shape  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise InputError(f"an expression of {self.size} entries cannot have the shape {shape}") from None
        labels = self.labels if new_shape == self.shape else None
        return Expression(self.model, self._coefficients, self.constant, labels, new_shape)

    def ravel(self) -> Expression:
        """Put all entries along one axis.

        Returns:
            The entries in row-major order.
        """
        return self if self.ndim == 1 else self.reshape(self.size)

    @property
    def T(self) -> Expression:
        """The transpose."""
        return self if self.ndim < 2 else self._rearranged(np.transpose)

    def _rearranged(self, rearrange: Callable[[Any], Any]) -> Expression:
        """The entries as `rearrange` picks them from an array of their positions."""
        chosen = np.asarray(rearrange(np.arange(self.size).reshape(self.shape)))
        flat = chosen.ravel()
        return Expression(self.model, self._coefficients[flat], self.constant[flat], shape=chosen.shape)

    def _joined(self, parts: Sequence[Any], join: Callable[[Any], Any]) -> Expression:
        """Expressions and numbers, as `join` puts together arrays of their positions."""
        expressions = [self._as_expression(part) for part in parts]
        positions = []
        start = 0
        for expression in expressions:
            positions.append(start + np.arange(expression.size).reshape(expression.shape))
            start += expression.size
        coefficients = sparse.vstack([expression.coefficients for expression in expressions], format="csr")
        constant = np.concatenate([expression.constant for expression in expressions])
        return Expression(self.model, coefficients, constant)._rearranged(lambda _: join(positions))

    def _as_expression(self, given: Any) -> Expression:
        if isinstance(given, Expression):
            self._require_same_model(given)
            return given
        numbers = as_numbers(given, None)
        nothing = sparse.csr_array((numbers.size, self.model.num_columns))
        return Expression(self.model, nothing, numbers.ravel(), shape=numbers.shape)

    # Sums

    def sum(self, axis: int | Sequence[int] | None = None, *, keepdims: bool = False) -> Expression:
        """Add up the entries, all or along some axes.

        Args:
            axis: The axis or axes to sum over. By default it is all of them.
            keepdims: Whether those axes stay, with one entry each.

        Returns:
            The sums.

        Raises:
            InputError: If the expression has no such axis.
        """
        try:
            axes = normalize_axis_tuple(range(self.ndim) if axis is None else axis, self.ndim)
        except (TypeError, ValueError):
            raise InputError(f"an expression of shape {self.shape} has no axis {axis!r}") from None
        kept_shape = tuple(1 if k in axes else length for k, length in enumerate(self.shape))
        count = math.prod(kept_shape)
        groups = np.broadcast_to(np.arange(count).reshape(kept_shape), self.shape)
        shape = kept_shape if keepdims else tuple(length for k, length in enumerate(self.shape) if k not in axes)
        return self.sum_by(groups, count).reshape(shape)

    def sum_by(self, groups: ArrayLike, count: int) -> Expression:
        """Add up the entries in groups.

        Args:
            groups: For each entry, the number of its group. A Series or a mapping is matched to the labels.
            count: The number of groups.

        Returns:
            An expression with an entry for each group.
        """
        if self.labels and (isinstance(groups, Mapping) or hasattr(groups, "iloc")):
            groups = as_numbers(groups, self.labels).astype(int)
        entries = (np.ravel(groups), np.arange(self.size))
        return self._mixed(sparse.csr_array((np.ones(self.size), entries), shape=(count, self.size)))

    def _mixed(self, matrix: sparse.csr_array, shape: Shape | None = None) -> Expression:
        """The matrix times the entries in row-major order."""
        return Expression(self.model, matrix @ self._coefficients, matrix @ self.constant, shape=shape)

    def __rmatmul__(self, other: Any) -> Expression:
        matrix = self._as_matrix(other)
        self._require_matrices(matrix)
        rows_shape = matrix.shape[:-1]
        matrix = sparse.csr_array(matrix if matrix.ndim == 2 else matrix.reshape(1, -1))
        if matrix.shape[1] != len(self):
            raise InputError(
                f"cannot multiply a matrix of {matrix.shape[1]} columns by {len(self)} "
                + ("entries" if self.ndim < 2 else "rows")
            )
        if self.ndim < 2:
            return self._mixed(matrix, rows_shape)
        by_column = sparse.kron(matrix, sparse.eye_array(self.shape[1]), format="csr")
        return self._mixed(sparse.csr_array(by_column), (*rows_shape, self.shape[1]))

    def __matmul__(self, other: Any) -> Expression:
        if not isinstance(other, Expression):
            has_transpose = sparse.issparse(other) or hasattr(other, "iloc")
            return self.T.__rmatmul__((other if has_transpose else as_numbers(other, self.labels)).T).T
        self._require_matrices(other)
        if max(self.ndim, other.ndim) == 2 and self.shape[-1] != len(other):
            raise InputError(f"cannot multiply matrices of the shapes {self.shape} and {other.shape}")
        if other.ndim < 2:
            return (self * other.ravel()).sum(axis=-1)
        return (self[..., None] * other).sum(axis=-2)

    def _as_matrix(self, given: Any) -> Any:
        """The columns of a DataFrame are matched to the labels, as the index of a Series is."""
        if sparse.issparse(given):
            return given
        if self.labels and hasattr(given, "iloc") and given.ndim == 2:
            positions = type(given.columns.to_series())(range(given.shape[1]), given.columns)
            return as_numbers(given, None)[:, as_numbers(positions, self.labels).astype(int)]
        return as_numbers(given, self.labels)

    def _require_matrices(self, other: Any) -> None:
        if max(self.ndim, other.ndim) > 2:
            raise InputError(f"@ takes vectors and matrices, and not the shapes {self.shape} and {other.shape}")

    # Entry by entry

    def __truediv__(self, other: ArrayLike) -> Expression:
        divisors = None if isinstance(other, Expression) else as_numbers(other, self.labels)
        if divisors is None or not divisors.all():
            raise InputError("an expression can be divided only by numbers other than 0")
        return self * (1 / divisors)

    def __add__(self, other: Expression | ArrayLike) -> Expression:
        left, right = self._aligned(other)
        if not isinstance(right, Expression):
            return Expression(self.model, left._coefficients, left.constant + right, left.labels, left.shape)
        coefficients = left.coefficients + right.coefficients
        constant = left.constant + right.constant
        return Expression(self.model, coefficients, constant, left.labels or right.labels, left.shape)

    def __mul__(self, other: Expression | ArrayLike) -> Expression:
        left, right = self._aligned(other)
        if not isinstance(right, Expression):
            return left._scaled(right)
        linear_right = Expression(self.model, right._coefficients, labels=right.labels, shape=right.shape)
        return left._bilinear_part(right) + left._scaled(right.constant) + linear_right._scaled(left.constant)

    def _scaled(self, factors: Floats) -> Expression:
        stored = self._coefficients
        parts = (stored.data * np.repeat(factors, np.diff(stored.indptr)), stored.indices, stored.indptr)
        coefficients = sparse.csr_array(parts, shape=stored.shape)
        return Expression(self.model, coefficients, self.constant * factors, self.labels, self.shape)

    def _bilinear_part(self, other: Expression) -> Expression:
        first = self._coefficients
        second = other._coefficients
        entry = row_of_entries(first)
        partners = np.diff(second.indptr)[entry]
        a = np.repeat(np.arange(first.nnz), partners)
        b = ragged_ranges(second.indptr[entry], partners)
        columns = self.model._product_columns(first.indices[a], second.indices[b])
        terms = (first.data[a] * second.data[b], (entry[a], columns))
        coefficients = sparse.csr_array(terms, shape=(self.size, self.model.num_columns))
        return Expression(self.model, coefficients, shape=self.shape)

    def _aligned(self, other: Expression | ArrayLike) -> tuple[Expression, Any]:
        """Both sides broadcast to one shape. Numbers come back in row-major order."""
        right: Any = other
        if isinstance(other, Expression):
            self._require_same_model(other)
            _warn_of_other_order(self.labels, other.labels)
        elif isinstance(other, sparse.spmatrix):
            raise InputError("for a SciPy matrix, * is ambiguous; write @, or give a sparse array")
        else:
            right = self._as_operand(as_numbers(other, self.labels))
        shape = self.shape if right.shape == self.shape else _common_shape(self.shape, right.shape)
        if shape is None:
            if self.ndim == right.ndim == 1:
                raise InputError(f"cannot combine expressions of {self.size} and {right.size} entries")
            raise InputError(f"cannot combine expressions of the shapes {self.shape} and {right.shape}")
        if isinstance(right, Expression):
            return self._broadcast_to(shape), right._broadcast_to(shape)
        return self._broadcast_to(shape), np.broadcast_to(right, shape).ravel()

    def _as_operand(self, numbers: Floats) -> Floats:
        """In a model where no block has a shape, a vector takes a table of as many numbers row by row."""
        if self.ndim > 1 or numbers.ndim < 2 or self.model._has_shapes:
            return numbers
        if numbers.shape == (self.size, 1) and self.size > 1:
            warn(
                f"A column of {self.size} numbers is matched entry by entry with a vector of as many, where NumPy "
                "would give a table. Write column.ravel() for the first, or expression[None, :] for the second."
            )
        return numbers.ravel() if self.size == 1 or numbers.size in (1, self.size) else numbers

    def _broadcast_to(self, shape: Shape) -> Expression:
        return self if shape == self.shape else self._rearranged(lambda positions: np.broadcast_to(positions, shape))

    def _require_same_model(self, other: Expression) -> None:
        if other.model is not self.model:
            raise InputError("these expressions have the variables of two different models")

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
