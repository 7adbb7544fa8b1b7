"""The arrays that one thread needs for branch and bound. Kernels cannot allocate memory, so they are handed these."""

from typing import NamedTuple

import numpy as np

from smbpp.core.arrays import Floats
from smbpp.engine.branch_and_bound.covers import Covers
from smbpp.engine.branch_and_bound.envelope import Envelopes
from smbpp.engine.branch_and_bound.root_node import Root
from smbpp.engine.branch_and_bound.simplex import Simplex
from smbpp.engine.branch_and_bound.stock_multipliers import StockDual

_STACK_SIZE = 200
"""The most open nodes that a thread holds."""

NODES = 0
"""The entry of `Workspace.status` that counts the nodes visited."""
INCUMBENT_VALUE = 1
"""The entry with the value of the best known prices."""
UNRESOLVED_BOUND = 2
"""The entry with the highest bound of a node that could be neither pruned nor branched on."""

STEP_SIZE = -2
"""The entry of a node with its subgradient step size."""
BOUND = -1
"""The entry of a node with its bound."""


class Workspace(NamedTuple):
    """One thread's stack of open nodes, the state of its relaxation, and its results."""

    envelopes: Envelopes
    simplex: Simplex
    covers: Covers
    dual: StockDual
    stack: Floats
    """A row for each node: the lower ends of its intervals, their upper ends, the Lagrange multipliers of any stock,
    its `STEP_SIZE` and its `BOUND`."""
    intervals: int
    """A node has an interval for each form's activity, under a stock one for each form's sales, and under a cap one
    for each price's change."""
    widths: Floats
    """The widths of the prices' intervals before reduced-cost tightening."""
    scores: Floats
    """For each price, its branching score for a unit of width."""
    trial_prices: Floats
    trial_units: Floats
    """The prices that are being evaluated, and the units that they sell of each product."""
    incumbent: Floats
    """The prices with which the kernel last raised the `INCUMBENT_VALUE`."""
    status: Floats

    @classmethod
    def allocate(cls, root: Root) -> "Workspace":
        """Arrays in the sizes for the tree under this `root`."""
        forms = root.forms
        widths, scores, trial_prices, trial_units, incumbent = np.zeros((5, forms.products))
        return cls(
            envelopes=Envelopes.allocate(forms),
            simplex=Simplex.allocate(forms),
            covers=Covers.allocate(forms),
            dual=StockDual.allocate(forms),
            stack=np.zeros((_STACK_SIZE, len(root.node))),
            intervals=root.intervals,
            widths=widths,
            scores=scores,
            trial_prices=trial_prices,
            trial_units=trial_units,
            incumbent=incumbent,
            status=np.zeros(3),
        )
