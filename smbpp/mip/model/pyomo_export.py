"""A model as a Pyomo model with the same names, for a person to go on with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from smbpp.mip.model.program import Program


def as_pyomo(program: Program, blocks: Mapping[str, Sequence[Any]], row_counts: Mapping[str, int]) -> Any:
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
        if len(terms) in products:
            terms += [
                terms[products[k][0]] * terms[products[k][1]] for k in range(len(terms), len(terms) + len(labels))
            ]
            continue
        for variable in add(
            name, pyo.Var(list(labels) if len(set(labels)) == len(labels) else range(len(labels)))
        ).values():
            limits = variable.bounds = float(program.lower[len(terms)]), float(program.upper[len(terms)])
            if program.integer[len(terms)]:
                variable.domain = pyo.Binary if limits == (0, 1) else pyo.Integers
            terms.append(variable)
    rows = program.rows()
    for name, count in row_counts.items():
        block = add(name, pyo.Constraint(range(count)))
        for place, (columns, factors, low, high) in enumerate(islice(rows, count)):
            body = total(columns or [0], factors or [0.0])
            block[place] = (body, low) if low == high else (low, body, high)
    gaining = program.objective.nonzero()[0]
    add(
        "profit",
        pyo.Objective(
            expr=total(gaining.tolist(), program.objective[gaining].tolist()) + program.offset, sense=pyo.maximize
        ),
    )
    return model
