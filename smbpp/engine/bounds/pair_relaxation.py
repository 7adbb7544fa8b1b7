"""The pair relaxation, an LP stronger than `rlt`, solved by Douglas-Rachford splitting without building its rows.

docs/methods.md derives it. Let z_0 = (1, p) and z_j = (x_j, x_j p). The rows of C z + E surplus >= 0 say that each
customer's surplus is at least their budget less their price, and that the prices lie within their bounds. They hold for
z_j and for z_0 - z_j, for every j. The pair rows of `pair_multipliers` come on top. With z_j = z_0 / 2 + u_j, the
least-squares step separates into one small system that all u_j share, and one for the prices and surpluses.

In the code, S is the matrix of the bundles, b has the budgets, w the weights, and U the prices' upper bounds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, row_of_entries
from smbpp.core.tolerances import ACCUMULATED_ERROR
from smbpp.engine.bounds.pair_multipliers import update_pairs


@dataclass(frozen=True)
class SplittingParams:
    """These affect only how fast the bound falls, and never whether it is valid."""

    penalty: float = 3.0
    """The penalty parameter. A higher one moves the multipliers faster and the prices slower."""
    price_bound_weight: float = 1.0
    """The weight of the rows for the prices' bounds, relative to the budget rows."""
    surplus_weight: float = 0.1
    """The weight of the surpluses' own rows, relative to the budget rows."""
    pair_step: float = 2.0
    """The step size of the pair rows' multipliers. A longer one needs a heavier proximal term to stay stable."""
    height_weight: float = 1.0
    """The step size of a pair's height, relative to that of its shares."""
    relaxation: float = 1.7
    """The over-relaxation factor on each step. It must stay under 2 for the splitting to converge."""


SPLITTING = SplittingParams()
_SINGLE = np.float32


class PairRelaxation:
    """The iterates for some customers' `requests`, `budgets`, `weights` and `margins`, and the prices' `ceilings`."""

    def __init__(
        self, requests: sparse.csr_array, budgets: Floats, weights: Floats, margins: Floats, ceilings: Floats
    ) -> None:
        m, n = requests.shape
        mean_budget = budgets.mean()
        self._unit = mean_budget * weights.mean()
        self._b = budgets / mean_budget
        self._U = ceilings / mean_budget
        w = weights / weights.mean()
        self._starts = requests.indptr.astype(np.uint32)
        self._items = requests.indices.astype(np.uint32)
        S = requests.toarray()
        self._entry_customers = row_of_entries(requests)
        self._amounts = requests.data
        sizes = (S**2).sum(axis=1)

        self._row_scale = np.sqrt(sizes.mean() / sizes)
        bound_scale = SPLITTING.price_bound_weight * np.sqrt(m / n * sizes.mean())
        C = np.vstack(
            [
                np.column_stack([-self._b, S]) * self._row_scale[:, None],
                np.column_stack([np.zeros(n), np.eye(n)]) * bound_scale,
                np.column_stack([self._U, -np.eye(n)]) * bound_scale / (np.maximum(self._U, 0.1) * np.sqrt(n))[:, None],
            ]
        )
        self._C = C
        self._x_gain = w * (self._b + margins / mean_budget)
        self._surplus_gain = -w / self._row_scale
        self._penalty = SPLITTING.penalty / m

        # The pair rows are met by gradient steps, which a proximal term with these weights keeps stable.
        x_norm = SPLITTING.height_weight * self._b @ self._b
        price_norms = m + (S > 0).sum(axis=0)
        proximal = SPLITTING.pair_step / 2 * np.concatenate([[x_norm], price_norms])
        inverse = np.linalg.inv(C.T @ C + np.diag(proximal))
        scaled_inverse = inverse / (2 * self._penalty)
        self._from_targets = (C @ inverse / 2).astype(_SINGLE)
        self._from_last = (proximal[:, None] * inverse).astype(_SINGLE)
        self._from_pairs = np.vstack([-scaled_inverse[0], scaled_inverse[1:]]).astype(_SINGLE)
        self._from_gain = np.outer(self._x_gain, scaled_inverse[0]).astype(_SINGLE)
        self._to_rows = np.ascontiguousarray(C.T, _SINGLE)

        # Over (z_0, surplus): the rows' midpoint, then surplus >= 0 and surplus >= budget - price.
        self._midpoint = np.hstack([C / 2, np.eye(len(C), m)])
        self._own = np.block([[np.zeros((m, n + 1)), np.eye(m)], [C[:m], np.eye(m)]])
        self._own_weight = SPLITTING.surplus_weight * m
        normal = 2 * m * self._midpoint.T @ self._midpoint + self._own_weight * self._own.T @ self._own
        self._normal_inverse = np.linalg.inv(normal[1:, 1:])
        self._normal_constant = normal[1:, 0]

        # A state's positive part is a row's slack, and its negative part the row's multiplier over the penalty.
        self._state = np.zeros((2, m, len(C)), _SINGLE)
        self._own_state = np.zeros(2 * m)
        self._u = np.zeros((m, n + 1), _SINGLE)
        self._shares = np.zeros((requests.nnz, m), _SINGLE)
        self._heights = np.zeros((m, m), _SINGLE)
        self._gradient = np.zeros((n + 1, m), _SINGLE)
        self._scratch = np.zeros((3, m), _SINGLE)

    def iterate(self) -> None:
        """One iteration of the splitting, in single precision."""
        state = self._state
        diagonal = np.arange(len(self._b))
        n = len(self._U)
        # The least-squares step, from the reflected state.
        targets = np.abs(state)
        targets[0, diagonal, diagonal] = -state[0, diagonal, diagonal]  # a buyer's own row is an equation
        u = (targets[0] - targets[1]) @ self._from_targets + self._from_gain
        u += self._u @ self._from_last + self._gradient.T @ self._from_pairs

        right = targets.sum(axis=(0, 1)) @ self._midpoint + self._own_weight * (np.abs(self._own_state) @ self._own)
        right[n + 1 :] += self._surplus_gain / self._penalty
        shared = np.concatenate([[1], self._normal_inverse @ (right[1:] - self._normal_constant)])

        # The dual step on the pair rows.
        extrapolated = np.ascontiguousarray((2 * u - self._u).T)
        extrapolated[0] = 0.5 - extrapolated[0]
        steps = np.array([SPLITTING.pair_step * self._penalty, SPLITTING.height_weight, SPLITTING.relaxation], _SINGLE)
        pairs = (self._shares, self._heights, self._gradient, self._scratch)
        update_pairs(
            self._starts,
            self._items,
            self._amounts.astype(_SINGLE),
            self._b.astype(_SINGLE),
            extrapolated,
            *pairs,
            steps,
        )

        # The over-relaxed update of the state.
        self._u += SPLITTING.relaxation * (u - self._u)
        row_changes = (SPLITTING.relaxation * u) @ self._to_rows
        state *= 1 - SPLITTING.relaxation / 2
        targets *= SPLITTING.relaxation / 2
        state -= targets
        state += (SPLITTING.relaxation * (self._midpoint @ shared)).astype(_SINGLE)
        state[0] += row_changes
        state[1] -= row_changes
        self._own_state += SPLITTING.relaxation * (self._own @ shared - np.maximum(self._own_state, 0))

    def bound(self) -> float:
        """The Lagrangian's maximum at the present multipliers, in double precision: valid however far they have got."""
        b = self._b
        U = self._U
        C = self._C
        m = len(b)
        n = len(U)
        diagonal = np.arange(m)
        buying, leaving = np.maximum(-self._state, 0).astype(float) * self._penalty
        buying[diagonal, diagonal] = -self._state[0, diagonal, diagonal].astype(float) * self._penalty
        own = np.maximum(-self._own_state[m:], 0) * self._penalty * self._own_weight
        heights = np.maximum(self._heights, 0)
        shares = np.clip(self._shares, 0, heights[self._entry_customers] * self._amounts[:, None])

        # The Lagrangian's weights on each z_j, on z_0 and on the surpluses. The price bounds are not dualised.
        on_z = (buying[:, :m] - leaving[:, :m]) @ C[:m]
        on_z0 = (leaving[:, :m].sum(axis=0) + own) @ C[:m]
        on_surplus = self._surplus_gain + buying[:, :m].sum(axis=0) + leaving[:, :m].sum(axis=0) + own
        entries = np.arange(len(self._items))
        sum_by_product = sparse.csr_array((np.ones(len(entries)), (self._items, entries)), (n, len(entries)))
        on_z[:, 1:] += (sum_by_product @ shares).T
        on_z[self._entry_customers, self._items + 1] -= shares.sum(axis=1)
        on_leaving = b @ heights.astype(float)
        on_z[:, 0] += self._x_gain - on_leaving

        # The weight on p is shared out, as the bounds' multipliers suggest, and each customer picks their own best p.
        on_p = -(leaving[:, m:] @ C[m:, 1:])
        on_p += (on_z0[1:] - on_p.sum(axis=0)) / m
        best = np.maximum(on_z[:, 0] + np.maximum(on_z[:, 1:] + on_p, 0) @ U, np.maximum(on_p, 0) @ U)
        terms = np.concatenate([[on_z0[0]], on_leaving, np.maximum(on_surplus, 0) * b * self._row_scale, best])
        bound = (terms.sum() + ACCUMULATED_ERROR * np.abs(terms).sum()) * self._unit
        return float(bound) if np.isfinite(bound) else np.inf
