"""A cap on the number of prices that change. For each price, a box holds an interval: 0 is today's, and 1 is any."""

from smbpp.core.arrays import Floats
from smbpp.core.tolerances import ACCUMULATED_ERROR
from smbpp.engine.branch_and_bound.envelope import Forms
from smbpp.engine.jit import NONE, inner, specialised


@specialised
def change_of(forms: Forms, low: Floats, product: int) -> int:
    """The place of a price's interval of change, which are the last in a box."""
    return len(low) - forms.products + product


@inner
def narrow_by_cap(forms: Forms, low: Floats, high: Floats) -> bool:
    """Count the prices that have changed. Once the cap is used up, the others stay. False if the box is empty."""
    spare = forms.most_changes
    for i in range(forms.products):
        today = forms.today[i]
        if not low[i] - ACCUMULATED_ERROR <= today <= high[i] + ACCUMULATED_ERROR:
            low[change_of(forms, low, i)] = 1.0
        spare -= int(low[change_of(forms, low, i)])
    for i in range(forms.products):
        change = change_of(forms, low, i)
        if low[change] > high[change]:
            return False
        if low[change] == 0 and (spare == 0 or high[change] == 0):
            low[i] = forms.today[i]
            high[i] = forms.today[i]
            high[change] = 0.0
    return spare >= 0


@inner
def open_changes(forms: Forms, low: Floats, high: Floats) -> tuple[int, int]:
    """How many more prices may change, and of how many that is not yet decided."""
    spare = forms.most_changes
    undecided = 0
    for i in range(forms.products):
        change = change_of(forms, low, i)
        spare -= int(low[change])
        undecided += low[change] < high[change]
    return spare, undecided


@inner
def most_promising_change(forms: Forms, low: Floats, high: Floats, promises: Floats) -> int:
    """The place of the undecided change that promises most. The later choices are then among the weak ones."""
    place = NONE
    top = -1.0
    for i in range(forms.products):
        change = change_of(forms, low, i)
        if low[change] < high[change] and promises[i] > top:
            place = change
            top = promises[i]
    return place
