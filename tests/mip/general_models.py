"""Small seeded LPs and MIPs that have nothing to do with prices, with their optimum by enumeration."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from smbpp import BackendError, Model

INFEASIBLE = -math.inf
UNBOUNDED = math.inf


@dataclass
class Case:
    """Maximise `costs @ v + offset`. The data are small whole numbers, and the model states them in other units."""

    costs: np.ndarray
    offset: float
    matrix: np.ndarray
    senses: np.ndarray
    sides: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    row_units: np.ndarray
    column_units: np.ndarray
    objective_unit: float

    def model(self):
        model = Model()
        objective = self.offset
        activities = np.zeros(len(self.sides))
        for k, unit in enumerate(self.column_units):
            bounds = (self.lower[k] * unit, self.upper[k] * unit)
            variable = model.add_variables(f"v{k}", 1, *bounds, integer=bool(self.integer[k]))
            objective = objective + self.costs[k] / unit * variable
            activities = activities + self.matrix[:, k] / unit * variable
        model.maximise(self.objective_unit * objective)
        activities = self.row_units * activities
        sides = self.row_units * self.sides
        model.add_rows("at_most", activities[self.senses == "<"] <= sides[self.senses == "<"])
        model.add_rows("at_least", activities[self.senses == ">"] >= sides[self.senses == ">"])
        model.add_rows("equal", activities[self.senses == "="] == sides[self.senses == "="])
        return model

    def is_satisfied_by(self, points, tolerance):
        excess = points @ self.matrix.T - self.sides
        excess = np.select([self.senses == "<", self.senses == ">"], [excess, -excess], np.abs(excess))
        within_bounds = (points >= self.lower - tolerance) & (points <= self.upper + tolerance)
        return (excess <= tolerance).all(axis=-1) & within_bounds.all(axis=-1)

    def optimum(self):
        """No vertex of such small data lies outside the smaller box, so only an unbounded optimum grows with it."""
        best = self._optimum_within(1e4)
        return UNBOUNDED if self._optimum_within(1e5) > best + 1e-3 else best

    def _optimum_within(self, box):
        """Every whole point, with every vertex of the continuous variables."""
        free = ~self.integer
        count = int(free.sum())
        ranges = [range(math.ceil(self.lower[k]), math.floor(self.upper[k]) + 1) for k in np.flatnonzero(self.integer)]
        wholes = list(itertools.product(*ranges))
        points = np.zeros((len(wholes), len(self.costs)))
        points[:, self.integer] = np.reshape(wholes, (len(wholes), len(ranges)))
        finite = np.isfinite(self.sides)
        identity = np.eye(len(self.costs))[free]
        planes = np.vstack([self.matrix[finite], identity, identity])
        sides = np.concatenate([self.sides[finite], self.lower[free].clip(-box), self.upper[free].clip(None, box)])
        best = INFEASIBLE
        for chosen in map(list, itertools.combinations(range(len(sides)), count)):
            basis = planes[chosen][:, free]
            if abs(np.linalg.det(basis)) < 0.5:
                continue
            vertices = points.copy()
            vertices[:, free] = (sides[chosen] - points @ planes[chosen].T) @ np.linalg.inv(basis).T
            feasible = vertices[self.is_satisfied_by(vertices, 1e-7)]
            best = max(best, (feasible @ self.costs + self.offset).max(initial=INFEASIBLE))
        return best


def draw(seed, decades=12, column_decades=3):
    """With empty rows, unused variables and infinite sides. Every other case has units of up to `10 ** decades`."""
    random = np.random.default_rng(seed)
    integers = random.integers(1, 4) * (seed % 3 > 0)
    continuous = random.integers(0 if integers else 1, 4)
    integer = random.permutation(np.arange(integers + continuous) < integers)
    columns = len(integer)
    rows = random.integers(0, 5)

    lower = random.integers(-6, 3, columns) / 2
    upper = lower + random.choice([-1, 0, 1, 2, 3.5, 5], columns, p=[0.01, 0.09, 0.2, 0.2, 0.25, 0.25])
    point = lower + random.random(columns) * (upper - lower)
    lower[~integer & (random.random(columns) < 0.25)] = -np.inf
    upper[~integer & (random.random(columns) < 0.35)] = np.inf
    is_used = random.random(columns) < 0.9
    is_filled = random.random((rows, 1)) < 0.9
    matrix = random.integers(-4, 5, (rows, columns)) * (random.random((rows, columns)) < 0.8) * is_used * is_filled
    senses = random.choice(["<", ">", "="], rows, p=[0.5, 0.35, 0.15])
    signs = np.select([senses == "<", senses == ">"], [1, -1], 0)
    sides = np.rint(matrix @ point) + signs * random.integers(-1, 4, rows)
    is_open = (signs != 0) & (random.random(rows) < 0.1)
    sides[is_open] = signs[is_open] * np.inf

    def units(count, most):
        return 10.0 ** (random.integers(-most, most + 1, count) * (seed % 2))

    return Case(
        costs=random.integers(-5, 6, columns) * is_used,
        offset=float(random.choice([0, 0, 7, -100])),
        matrix=matrix,
        senses=senses,
        sides=sides,
        lower=lower,
        upper=upper,
        integer=integer,
        row_units=units(rows, decades),
        column_units=np.where(integer, 1, units(columns, column_decades)),
        objective_unit=units(1, decades)[0],
    )


def disagreement(case, backend):
    """How the backend's answer differs from enumeration, or None."""
    optimum = case.optimum()
    try:
        solution = case.model().solve(backend)
    except BackendError as error:
        return None if optimum == UNBOUNDED and "is unbounded" in str(error) else f"{error}; the optimum is {optimum}"
    if optimum == INFEASIBLE and solution.status == "infeasible":
        return None
    if solution.status != "optimal":
        return f"{solution}; the optimum is {optimum}"
    point = np.concatenate(list(solution.values.values())) / case.column_units
    tolerance = 1e-5 / min(case.column_units.min(), 1)  # solvers' tolerances are absolute, in the model's units
    if not case.is_satisfied_by(point, tolerance) or (point != np.rint(point))[case.integer].any():
        return f"{point} is not feasible"
    claims = np.array([solution.objective, solution.bound]) / case.objective_unit
    return None if np.allclose(claims, optimum, rtol=1e-5, atol=tolerance) else f"{claims}; the optimum is {optimum}"
