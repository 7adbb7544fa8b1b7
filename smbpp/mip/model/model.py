"""Named blocks of variables and of sparse rows, with an objective."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, Mask, first_true, row_of_entries
from smbpp.core.result import ModelSize
from smbpp.errors import InputError, unknown
from smbpp.mip.backend_protocol import Backend, get_backend
from smbpp.mip.model import printing
from smbpp.mip.model.arguments import checked_bounds, new_block, selected_columns, start_values
from smbpp.mip.model.expression import Expression, Rows, stacked
from smbpp.mip.model.index import Block, BlockIndex
from smbpp.mip.model.program import Program
from smbpp.mip.model.pyomo_export import as_pyomo
from smbpp.mip.model.separator import Separator, require_complete
from smbpp.mip.model_solution import ModelSolution, checked_job, solve_model


class UnknownBlockError(InputError, KeyError):
    __str__ = InputError.__str__


class Model:
    """Named blocks of variables and of rows, with an objective. `model["p"]` gives a block of variables.

    It prints as its mathematics, and so do its expressions and rows.

    Attributes:
        blocks: The columns and labels of each block of variables, by name.
        rows: Each block of rows, by name.
        has_objective: Whether `maximise` or `minimise` has been called.

    Examples:
        >>> import smbpp
        >>> model = smbpp.Model()
        >>> p = model.add_variables("p", ["tow", "sound"], upper=[400, 700])
        >>> model.add_rows("within_budget", p.sum() <= 900)
        >>> model.maximise([2, 1] @ p)
        >>> model.size
        ModelSize(variables=2, rows=1, nonzeros=2)
        >>> model
        Model with 2 variables and 1 row
        maximise
          2 p[tow] + p[sound]
        subject to
          within_budget: p[tow] + p[sound] <= 900
        over
          0 <= p[tow] <= 400
          0 <= p[sound] <= 700
    """

    def __init__(self) -> None:
        self.blocks: dict[str, Block] = {}
        self.rows: dict[str, Rows] = {}
        self._kept_rows: dict[str, Mask] = {}
        self._lower: Floats = np.zeros(0)
        self._upper: Floats = np.zeros(0)
        self._integer: Mask = np.zeros(0, bool)
        self._bilinear: Ints = np.zeros((0, 3), np.int64)
        self._objective = Expression(self, sparse.csr_array((1, 0)))
        self._sign = 1
        self.has_objective = False
        self._has_shapes = False
        self._separators: list[Separator] = []

    @property
    def num_columns(self) -> int:
        """The number of variables, and of products of two variables."""
        return len(self._lower)

    @property
    def is_linear(self) -> bool:
        """Whether no term multiplies two variables."""
        return not len(self._bilinear)

    @property
    def size(self) -> ModelSize:
        """How large the model is. A bilinear term counts as a nonzero, and not as a variable."""
        bodies = [rows.body for rows in self.rows.values()]
        nonzeros = sum(int(np.count_nonzero(body.coefficients.data)) for body in bodies)
        return ModelSize(self.num_columns - len(self._bilinear), sum(body.size for body in bodies), nonzeros)

    def __repr__(self) -> str:
        return printing.model_text(self)

    def _repr_html_(self) -> str:
        return printing.as_html(repr(self))

    def add_variables(
        self,
        name: str,
        labels: int | Sequence[Any] | None = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
        *,
        shape: int | Sequence[int] | None = None,
    ) -> Expression:
        """Add a block of variables: a vector with `labels`, or an array with a `shape`.

        Args:
            name: The block's name.
            labels: A label for each variable, or their number. Labels name the variables in print and in files.
            lower: The lower bounds, which are broadcast to the block's shape.
            upper: The upper bounds, likewise.
            integer: Whether they must be whole numbers.
            shape: In place of `labels`, the number of variables along each axis.

        Returns:
            The variables, as an expression.

        Raises:
            InputError: If the name is taken, the bounds do not fit the shape, or a bound is not a number.
        """
        if name in self.blocks:
            raise InputError(f"the model has variables named {name!r} already")
        block = new_block(name, self.num_columns, labels, shape)
        lower = checked_bounds("lower", lower, name, block.shape, block.labels)
        upper = checked_bounds("upper", upper, name, block.shape, block.labels)
        self._lower = np.concatenate([self._lower, lower])
        self._upper = np.concatenate([self._upper, upper])
        self._integer = np.concatenate([self._integer, np.full(len(lower), integer)])
        self._has_shapes |= shape is not None
        self.blocks[name] = block
        return self[name]

    def add_binaries(
        self, name: str, labels: int | Sequence[Any] | None = None, *, shape: int | Sequence[int] | None = None
    ) -> Expression:
        """Add a block of variables that are 0 or 1.

        Args:
            name: The block's name.
            labels: A label for each variable, or their number.
            shape: In place of `labels`, the number of variables along each axis.

        Returns:
            The variables, as an expression.

        Raises:
            InputError: If the name is taken.
        """
        return self.add_variables(name, labels, 0.0, 1.0, integer=True, shape=shape)

    def set_bounds(self, variables: Expression, lower: ArrayLike | None = None, upper: ArrayLike | None = None) -> None:
        """Change the bounds of some variables. Equal bounds fix them. Solutions that were found earlier do not change.

        Args:
            variables: A block, or any selection from blocks, such as `x[chosen]` or `z[0, :]`.
            lower: The new lower bounds, which are broadcast to the selection. By default they stay.
            upper: The new upper bounds, likewise.

        Raises:
            InputError: If an entry is not a single variable, or the bounds do not fit the selection.
        """
        self._require_own(variables)
        columns = selected_columns(variables)
        if columns is None or np.isin(columns, self._bilinear[:, 0]).any():
            raise InputError("set_bounds takes plain variables, such as x[:3]; for any other expression, add rows")
        if lower is None and upper is None:
            raise InputError("set_bounds needs lower, upper or both")
        # Earlier programs share the arrays, and a refused upper bound must not leave the lower one changed.
        bounds = {"lower": self._lower.copy(), "upper": self._upper.copy()}
        for side, given in (("lower", lower), ("upper", upper)):
            if given is not None:
                bounds[side][columns] = checked_bounds(side, given, "selection", variables.shape, variables.labels)
        self._lower = bounds["lower"]
        self._upper = bounds["upper"]

    def add_rows(self, name: str, rows: Rows) -> None:
        """Add a block of constraints. Those that an infinite side makes true are left out, and have a dual of 0.

        Args:
            name: The block's name.
            rows: A comparison with `<=`, `>=` or `==`, such as `r <= b * x`.

        Raises:
            InputError: If the name is taken, the variables are another model's, or a side is not a number.
        """
        if name in self.rows:
            raise InputError(f"the model has rows named {name!r} already")
        if not isinstance(rows, Rows):
            raise InputError(f"the rows {name!r} must be a comparison that involves variables")
        self._require_own(rows.body)
        if rows.body.ndim == 0:
            rows = rows.ravel()
        always_holds = rows.body.constant == {"<=": -np.inf, ">=": np.inf, "==": np.nan}[rows.sense]
        if not np.isfinite(rows.body.constant[~always_holds]).all():
            raise InputError(f"the rows {name!r} have a side that is not a number, or is infinite and can never be met")
        self.rows[name] = rows.ravel()[~always_holds] if always_holds.any() else rows
        self._kept_rows[name] = ~always_holds.reshape(rows.body.shape)

    def remove_rows(self, name: str) -> None:
        """Remove a block of rows. Its name can then be used again.

        Args:
            name: The block's name.

        Raises:
            InputError: If there are no rows of that name.
        """
        if name not in self.rows:
            raise UnknownBlockError(unknown("block of rows", name, self.rows))
        del self.rows[name]
        self._kept_rows.pop(name, None)

    def add_cuts(self, separate: Callable[[dict[str, Floats]], Any]) -> None:
        """Strengthen the model with rows that are found as they are needed. The model is right without them.

        Before a solver branches, the LP relaxation is solved again and again, with the rows that its values violate.
        That takes at most half of the time limit, and only the cuts that bind at the end go to the solver.

        Args:
            separate: Takes the values by block. It returns a comparison such as `r <= b * x`, several of them, or
                None, and it may be a generator. Rows that the values do not violate are left out.

        Raises:
            InputError: If `separate` is not a function.
        """
        self._separators.append(Separator(separate, self, is_lazy=False))

    def add_lazy_rows(self, separate: Callable[[dict[str, Floats]], Any]) -> None:
        """Complete the model with rows that are found as they are needed. The model is wrong without them.

        They are sought as cuts are, and then at each of the solver's solutions. It solves again until none is violated.

        Args:
            separate: As for `add_cuts`. It gets fractional values as well as whole ones.

        Raises:
            InputError: If `separate` is not a function.
        """
        self._separators.append(Separator(separate, self, is_lazy=True))

    @property
    def separators(self) -> tuple[Separator, ...]:
        """What `add_cuts` and `add_lazy_rows` were given."""
        return tuple(self._separators)

    def solve(
        self,
        backend: str | Backend = "highs",
        *,
        relax: bool = False,
        time_limit: float = 60.0,
        solver_options: Mapping[str, Any] | None = None,
        start: Mapping[str, Any] | ModelSolution | None = None,
        gap: float = 0.0,
        threads: int | None = None,
        seed: int | None = None,
    ) -> ModelSolution:
        """Solve the model as it stands, with its cuts and lazy rows. It need have nothing to do with prices.

        Whatever the backend says is checked against the model's own numbers, and an LP's optimum against its duals.
        The model is not changed. HiGHS solves an LP within this process, and other solvers keep theirs between calls.

        Args:
            backend: A name or a backend.
            relax: Whether the integers may take any value.
            time_limit: Seconds for all of it.
            solver_options: Options under the solver's own names.
            start: An earlier solution, or values by block in the block's shape. Blocks may be left out, and NaN leaves
                out an entry. The answer is never worse than a start that is feasible and has all the integers.
            gap: The relative gap within which a solution counts as optimal. It is under 1.
            threads: How many threads the solver may use, 1 by default.
            seed: The solver's seed, 0 by default.

        Returns:
            The status, the objective, the bound and the values. An LP also has duals and reduced costs, and an
            infeasible model has rows that conflict.

        Raises:
            InputError: If there is no objective, the start does not fit the blocks, or
                the backend cannot take the bilinear terms.
            BackendError: If the model is unbounded, the solver fails, or its solution fails the check.
        """
        solver = get_backend(backend)
        if isinstance(start, ModelSolution):
            start = start.values
        values = None if start is None else start_values(start, self.blocks, self.num_columns)
        job = checked_job(solver, time_limit, solver_options, values, gap, threads, seed)
        return solve_model(self, solver, job, relax)

    def _require_own(self, expression: Expression) -> None:
        if not isinstance(expression, Expression) or expression.model is not self:
            raise InputError("expected an expression in this model's own variables")

    def maximise(self, objective: Expression) -> None:
        """Set the objective, to be maximised. `maximize` is the same.

        Args:
            objective: An expression with one entry.

        Raises:
            InputError: If it has several entries, or the variables of another model.
        """
        self._set_objective(objective, 1)

    def minimise(self, objective: Expression) -> None:
        """Set the objective, to be minimised. `minimize` is the same.

        Args:
            objective: An expression with one entry.

        Raises:
            InputError: If it has several entries, or the variables of another model.
        """
        self._set_objective(objective, -1)

    maximize = maximise
    """Another spelling of `maximise`."""
    minimize = minimise
    """Another spelling of `minimise`."""

    def _set_objective(self, objective: Expression, sign: int) -> None:
        self._require_own(objective)
        if objective.size != 1:
            raise InputError(f"the objective has {objective.size} entries; sum them first")
        self._objective = objective.ravel()
        self._sign = sign
        self.has_objective = True

    @property
    def objective(self) -> Expression:
        """What `maximise` or `minimise` was given."""
        return self._objective

    def __getitem__(self, name: str) -> Expression:
        if name not in self.blocks:
            raise UnknownBlockError(unknown("block of variables", name, self.blocks))
        block = self.blocks[name]
        expression = self._columns(np.arange(block.columns.start, block.columns.stop))
        expression.shape = block.shape
        expression.labels = block.labels if len(block.shape) == 1 else None
        return expression

    def by_block(self, values: Floats) -> dict[str, Floats]:
        """Split values into the blocks of variables.

        Args:
            values: A value for each column.

        Returns:
            The values of each block, by its name.
        """
        return self._index().by_block(values)

    def by_rows(self, values: Floats) -> dict[str, Floats]:
        """Split values, such as duals, into the blocks of rows.

        Args:
            values: A value for each row of the program.

        Returns:
            The values of each block, by its name. A row that an infinite side has left out gets 0.
        """
        return self._index().by_rows(np.asarray(values))

    def _index(self) -> BlockIndex:
        kept_rows = {}
        for name, rows in self.rows.items():
            is_kept = self._kept_rows.get(name)
            was_replaced = is_kept is None or np.count_nonzero(is_kept) != rows.body.size  # `rows` is a public dict
            kept_rows[name] = np.ones(rows.body.shape or 1, bool) if is_kept is None or was_replaced else is_kept
        return BlockIndex(dict(self.blocks), kept_rows, self._sign)

    def to_pyomo(self) -> Any:
        """Hand the model to Pyomo.

        Returns:
            A `ConcreteModel` with a `Var` or a `Constraint` for each block, and the objective `profit`, or `cost`
            if it is minimised.

        Raises:
            InputError: If the model has lazy rows.
        """
        require_complete(self._separators)
        labels = {name: block.labels for name, block in self.blocks.items()}
        return as_pyomo(self.program(), labels, {name: rows.body.shape for name, rows in self.rows.items()}, self._sign)

    def _columns(self, columns: Ints) -> Expression:
        parts = (np.ones(len(columns)), columns.astype(np.int32), np.arange(len(columns) + 1, dtype=np.int32))
        return Expression(self, sparse.csr_array(parts, shape=(len(columns), self.num_columns)))

    def _product_columns(self, left: Ints, right: Ints) -> Ints:
        """The column that stands for each product of two variables, made on first use."""
        known, known_left, known_right = self._bilinear.T
        if np.isin(left, known).any() or np.isin(right, known).any():
            raise InputError("a term may multiply two variables, but not three")
        width = self.num_columns
        keys = np.minimum(left, right).astype(np.int64) * width + np.maximum(left, right)
        known_keys = known_left * width + known_right
        if (fresh := np.setdiff1d(keys, known_keys)).size:
            self.add_variables(f"term{len(self.blocks)}", len(fresh), -np.inf, np.inf)
            added = np.column_stack([np.arange(width, self.num_columns), fresh // width, fresh % width])
            self._bilinear = np.concatenate([self._bilinear, added])
            known_keys = np.concatenate([known_keys, fresh])
        order = np.argsort(known_keys)
        return self._bilinear[order[np.searchsorted(known_keys, keys, sorter=order)], 0]

    def linearised(self) -> Model:
        """Replace each product of a binary and a bounded variable by McCormick's four rows, which is exact.

        Returns:
            The equivalent linear model, or this one if it is linear.

        Raises:
            InputError: If a term multiplies any other two variables.
        """
        if self.is_linear:
            return self
        column, left, right = self._bilinear.T
        binary = self._integer & (self._lower >= 0) & (self._upper <= 1)
        switch = np.where(binary[left], left, right)
        factor = np.where(binary[left], right, left)
        low = self._lower[factor]
        high = self._upper[factor]
        if not (binary[switch].all() and np.isfinite(low).all() and np.isfinite(high).all()):
            raise InputError(
                "only the product of a binary and a bounded variable can be linearised; "
                "bound the variables, or use a backend with bilinear terms, such as pyomo-scip"
            )
        # A separator keeps to the model that it was written for, which has the same columns.
        model = copy.deepcopy(self, {id(self._separators): list(self._separators)})
        model._bilinear = self._bilinear[:0]
        model._lower[column] = np.minimum(low, 0)
        model._upper[column] = np.maximum(high, 0)
        term = model._columns(column)
        x = model._columns(switch)
        v = model._columns(factor)
        model.add_rows("term_off_above", term <= high * x)
        model.add_rows("term_off_below", term >= low * x)
        model.add_rows("term_on_above", term <= v - low * (1 - x))
        model.add_rows("term_on_below", term >= v - high * (1 - x))
        return model

    def program(self) -> Program:
        """Flatten the model for a backend. A program is always maximised, so a minimised objective is negated.

        Returns:
            The model as arrays.

        Raises:
            InputError: If a coefficient is not a finite number.
        """
        matrix, row_lower, row_upper = stacked(list(self.rows.values()), self.num_columns)
        objective = self._objective.coefficients.toarray().ravel()
        if (entry := first_true(~np.isfinite(matrix.data))) is not None:
            row = self._index().row_name(int(row_of_entries(matrix)[entry]))
            raise InputError(f"{row} has a coefficient that is not a finite number")
        if not (np.isfinite(objective).all() and np.isfinite(self._objective.constant).all()):
            raise InputError("the objective has a coefficient that is not a finite number")
        return Program(
            objective=self._sign * objective + 0.0,
            offset=self._sign * float(self._objective.constant[0]) + 0.0,
            lower=self._lower,
            upper=self._upper,
            integer=self._integer,
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            bilinear=self._bilinear,
        )
