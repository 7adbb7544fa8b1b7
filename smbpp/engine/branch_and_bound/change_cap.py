"""The cap on changes, a cardinality constraint. A node has a binary for each price, which at 0 fixes it as it is."""

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import ACCUMULATED_ERROR
from smbpp.engine.branch_and_bound.linear_forms import LinearForms
from smbpp.engine.jit import NONE, inner, specialised


@specialised
def change_index(forms: LinearForms, lower: Floats, product: int) -> int:
    """The index of the interval of a `product`'s binary. These intervals are the last in a node."""
    return len(lower) - forms.products + product


@inner
def propagate_cap(forms: LinearForms, lower: Floats, upper: Floats) -> bool:
    """Count the prices that must change, and fix the others once the cap is reached. False if that is infeasible."""
    spare = forms.max_changes
    for i in range(forms.products):
        if not lower[i] - ACCUMULATED_ERROR <= forms.current_prices[i] <= upper[i] + ACCUMULATED_ERROR:
            lower[change_index(forms, lower, i)] = 1.0
        spare -= int(lower[change_index(forms, lower, i)])
    for i in range(forms.products):
        change = change_index(forms, lower, i)
        if lower[change] > upper[change]:
            return False
        if lower[change] == 0 and (spare == 0 or upper[change] == 0):
            lower[i] = forms.current_prices[i]
            upper[i] = forms.current_prices[i]
            upper[change] = 0.0
    return spare >= 0


@inner
def count_changes(forms: LinearForms, lower: Floats, upper: Floats) -> tuple[int, int]:
    """How many more prices may change, and how many binaries are not fixed yet."""
    spare = forms.max_changes
    undecided = 0
    for i in range(forms.products):
        change = change_index(forms, lower, i)
        spare -= int(lower[change])
        undecided += lower[change] < upper[change]
    return spare, undecided


@inner
def select_change(forms: LinearForms, lower: Floats, upper: Floats, priorities: Floats) -> int:
    """The index of the unfixed binary with the highest of the branching `priorities`."""
    index = NONE
    best_priority = -1.0
    for i in range(forms.products):
        change = change_index(forms, lower, i)
        if lower[change] < upper[change] and priorities[i] > best_priority:
            index = change
            best_priority = priorities[i]
    return index
