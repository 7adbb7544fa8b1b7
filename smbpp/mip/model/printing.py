"""Expressions, rows and models as readable mathematics, cut short when they are large."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from smbpp.mip.model.index import positions_in, subscript, variable_name

if TYPE_CHECKING:
    from smbpp.mip.model.expression import Expression, Rows
    from smbpp.mip.model.model import Model

_MOST_TERMS = 8
_MOST_ENTRIES = 10
_MOST_ENTRIES_IN_A_MODEL = 6
_MOST_BLOCKS = 20


def expression_text(expression: Expression) -> str:
    """One entry as its sum of terms, and several as a line each."""
    if expression.size == 1:
        return _sum(expression, 0, expression.constant[0])
    labels = _labels(expression)

    def line(entry: int) -> str:
        return f"[{subscript(labels[entry])}]: {_sum(expression, entry, expression.constant[entry])}"

    lines = _shortened(len(labels), line, _MOST_ENTRIES)
    return "\n".join([f"Expression of shape {expression.shape}", *_indented(lines)])


def rows_text(rows: Rows) -> str:
    """One row as its comparison, and several as a line each."""
    if rows.body.size == 1:
        return _comparison(rows, 0)
    lines = _row_lines("", rows, _labels(rows.body), range(rows.body.size), _MOST_ENTRIES)
    return "\n".join([f"Rows of shape {rows.body.shape}", *_indented(lines)])


def model_text(model: Model) -> str:
    """The objective, each block of rows, and the bounds of each block of variables."""
    size = model.size
    lines = [f"Model with {_count(size.variables, 'variable')} and {_count(size.rows, 'row')}"]
    if model.has_objective:
        objective = model._objective
        lines += ["minimise" if model._sign < 0 else "maximise", f"  {_sum(objective, 0, objective.constant[0])}"]

    row_blocks = list(model._index().rows.items())
    subject_to = _shortened(len(row_blocks), lambda k: _block_of_rows(model, *row_blocks[k]), _MOST_BLOCKS, "blocks")
    for separator in model.separators:
        function = getattr(separator.function, "__name__", "a function")
        subject_to.append(f"the {'lazy rows' if separator.is_lazy else 'cuts'} of {function}")
    if subject_to:
        lines += ["subject to", *_indented(subject_to)]

    products = set(model._bilinear[:, 0].tolist())
    names = [name for name, block in model.blocks.items() if block.columns.start not in products]
    if names:
        variables = _shortened(len(names), lambda k: _block_of_variables(model, names[k]), _MOST_BLOCKS, "blocks")
        lines += ["over", *_indented(variables)]
    return "\n".join(lines)


def as_html(text: str) -> str:
    """The same text for a notebook."""
    return f"<pre>{html.escape(text)}</pre>"


def _block_of_rows(model: Model, name: str, is_kept: Any) -> str:
    rows = model.rows[name]
    if not rows.body.size:
        return f"{name}: no rows"
    if is_kept.size == 1:
        return f"{name}: {_comparison(rows, 0)}"
    labels = _labels(rows.body) if is_kept.all() else positions_in(is_kept.shape)
    return "\n".join(_row_lines(name, rows, labels, np.flatnonzero(is_kept), _MOST_ENTRIES_IN_A_MODEL))


def _row_lines(name: str, rows: Rows, labels: Sequence[Any], positions: Any, most: int) -> list[str]:
    def line(entry: int) -> str:
        return f"{name}[{subscript(labels[positions[entry]])}]: {_comparison(rows, entry)}"

    return _shortened(rows.body.size, line, most)


def _block_of_variables(model: Model, name: str) -> str:
    """One line if all have the same bounds."""
    block = model.blocks[name]
    columns = range(block.columns.start, block.columns.stop)
    lower = model._lower[block.columns]
    upper = model._upper[block.columns]
    if not columns:
        return f"{name}: no variables"
    if len(columns) > 1 and (lower == lower[0]).all() and (upper == upper[0]).all():
        return _domain(model, f"{name}[{' x '.join(map(str, block.shape))} entries]", columns[0])

    def line(entry: int) -> str:
        return _domain(model, variable_name(model.blocks, columns[entry]), columns[entry])

    return "\n".join(_shortened(len(columns), line, _MOST_ENTRIES_IN_A_MODEL))


def _domain(model: Model, name: str, column: int) -> str:
    lower = model._lower[column]
    upper = model._upper[column]
    kind = ", integer" if model._integer[column] else ""
    if kind and (lower, upper) == (0, 1):
        return f"{name} binary"
    if lower == upper:
        return f"{name} = {_number(lower)}{kind}"
    if upper == np.inf:
        return f"{name} free{kind}" if lower == -np.inf else f"{name} >= {_number(lower)}{kind}"
    if lower == -np.inf:
        return f"{name} <= {_number(upper)}{kind}"
    return f"{_number(lower)} <= {name} <= {_number(upper)}{kind}"


def _comparison(rows: Rows, entry: int) -> str:
    sense = "=" if rows.sense == "==" else rows.sense
    return f"{_sum(rows.body, entry, 0.0)} {sense} {_number(-rows.body.constant[entry])}"


def _sum(expression: Expression, entry: int, constant: float) -> str:
    row = expression._coefficients[[entry]]
    row.sum_duplicates()
    row.eliminate_zeros()

    def term(k: int) -> str:
        factor = "" if abs(row.data[k]) == 1 else f"{_number(abs(row.data[k]))} "
        return f"{'-' if row.data[k] < 0 else '+'} {factor}{_term_name(expression.model, row.indices[k])}"

    terms = _shortened(row.nnz, term, _MOST_TERMS, "terms", "+ ")
    if constant or not terms:
        terms.append(f"{'-' if constant < 0 else '+'} {_number(abs(constant))}")
    text = " ".join(terms)
    return text.removeprefix("+ ") if text.startswith("+") else "-" + text.removeprefix("- ")


def _term_name(model: Model, column: int) -> str:
    products = model._bilinear[model._bilinear[:, 0] == column]
    factors = products[0, 1:] if len(products) else [column]
    return " ".join(variable_name(model.blocks, factor) for factor in factors)


def _shortened(count: int, text: Callable[[int], str], most: int, noun: str = "", prefix: str = "") -> list[str]:
    """The texts of all items, or of the first few and the last."""
    if count <= most:
        return [text(k) for k in range(count)]
    first = most - 2
    left_out = f"{count - first - 1:,} more {noun}".strip()
    return [*map(text, range(first)), f"{prefix}... ({left_out})", text(count - 1)]


def _labels(expression: Expression) -> Sequence[Any]:
    return positions_in(expression.shape) if expression.labels is None else expression.labels


def _indented(texts: Iterable[str]) -> list[str]:
    return [f"  {line}" for text in texts for line in text.splitlines()]


def _number(value: float) -> str:
    return f"{value + 0.0:.10g}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
