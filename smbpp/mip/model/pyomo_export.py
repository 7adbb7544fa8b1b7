"""A model as a Pyomo model with the same names, for a person to go on with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from smbpp.mip.model.index import Shape, positions_in
from smbpp.mip.model.program import Program


def as_pyomo(program: Program, blocks: Mapping[str, Sequence[Any]], row_shapes: Mapping[str, Shape], sign: int) -> Any:
    """`blocks` has the labels of each block of variables, and `row_shapes` the shape of each block of rows.

    `sign` is -1 if the program's objective is the negative of a minimised one.
    """
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    products = {column: pair for column, *pair in program.bilinear.tolist()}

    def add(name: str, component: Any) -> Any:
        while hasattr(model, name):
            name += "_"
        model.add_component(name, component)
        return component

    def total(columns: Sequence[int], factors: Sequence[float]) -> Any:
        return pyo.quicksum(factor * terms[column] for column, factor in zip(columns, factors, strict=True))

    terms: list[Any] = []
    for name, labels in blocks.items():
        columns = range(len(terms), len(terms) + len(labels))
        if columns.start in products:
            terms += [terms[left] * terms[right] for left, right in map(products.__getitem__, columns)]
            continue
        index = list(labels) if len(set(labels)) == len(labels) else range(len(labels))
        variables = add(name, pyo.Var(index))
        for column, variable in zip(columns, variables.values(), strict=True):
            bounds = (float(program.lower[column]), float(program.upper[column]))
            variable.bounds = bounds
            if program.integer[column]:
                variable.domain = pyo.Binary if bounds == (0, 1) else pyo.Integers
            terms.append(variable)

    rows = program.rows()
    for name, shape in row_shapes.items():
        positions = list(positions_in(shape))
        block = add(name, pyo.Constraint(positions))
        for position, (used, factors, low, high) in zip(positions, islice(rows, len(positions)), strict=True):
            body = total(used or [0], factors or [0.0])
            block[position] = (body, low) if low == high else (low, body, high)

    in_objective = program.objective.nonzero()[0]
    coefficients = sign * program.objective[in_objective]
    objective = total(in_objective.tolist(), coefficients.tolist()) + sign * program.offset
    if sign < 0:
        add("cost", pyo.Objective(expr=objective, sense=pyo.minimize))
    else:
        add("profit", pyo.Objective(expr=objective, sense=pyo.maximize))
    return model
