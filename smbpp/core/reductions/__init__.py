"""Steps from a problem to a simpler one with the same optimum, and the chains that are made of them."""

from smbpp.core.reductions.chain import Chain, Reduction
from smbpp.core.reductions.merging import MergeCustomers, MergeProducts
from smbpp.core.reductions.presolve import DropNonBuyers, DropUnwantedProducts, SettleBorderlineSales, SortIntoParts
from smbpp.core.reductions.price_step import AllowForFractions, CountInSteps, RelaxFineStep, RoundToStep
from smbpp.core.reductions.scaling import (
    CapBudgets,
    ScaleForEngine,
    ScaleForSolver,
    ScaleIfExtreme,
    ScaleQuantities,
    ScaleWeights,
)
from smbpp.core.reductions.side_constraints import DropRedundantConstraints, SplitCounts, TightenBounds

__all__ = ["AS_STATED", "FOR_ENGINE", "FOR_OWN_FORMULATION", "FOR_SOLVER", "Chain", "Reduction"]

AS_STATED = (DropRedundantConstraints, RoundToStep, SettleBorderlineSales)
"""The same products, customers and money, with nothing left that depends on the slack."""

FOR_SOLVER = (*AS_STATED, SplitCounts, RelaxFineStep, ScaleForSolver, CapBudgets, ScaleWeights)
"""The same products, in numbers that suit a MIP solver's tolerances."""

FOR_OWN_FORMULATION = (*AS_STATED, SplitCounts, RelaxFineStep, ScaleIfExtreme, CapBudgets, ScaleWeights)
"""As for a solver, but a user's formulation sees the money as it was stated unless that is extreme."""

FOR_ENGINE = (
    DropRedundantConstraints,
    TightenBounds,
    RoundToStep,
    AllowForFractions,
    CountInSteps,
    SettleBorderlineSales,
    DropNonBuyers,
    MergeCustomers,
    DropUnwantedProducts,
    MergeProducts,
    ScaleQuantities,
    SortIntoParts,
    ScaleForEngine,
)
"""The presolve for our own search and branching."""
