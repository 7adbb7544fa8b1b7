"""No step of the branch and bound may cut off a known optimum, and a step that does is named."""

import pytest

from tests.engine.debug_solution import Checker, CutOffError

WORTH_COMPILING = 1000
"""From this many cases on, the steps run as machine code, which takes half a minute to compile."""

RATIONED = "tighten_rationed_by_reduced_costs"
UNRATIONED = "tighten_by_reduced_costs"
FAULTS = {
    # name: the step that must be blamed, the kernel, a piece of its source, and what is put in its place
    "most sales not restored": (RATIONED, RATIONED, "max_sold = max(max_sold, sold)", "pass"),
    "fewest sales not kept": (RATIONED, RATIONED, "elif sold < min_kept:", "else:"),
    "rounded too far": (UNRATIONED, UNRATIONED, "np.ceil(new_lower)", "np.floor(new_lower) + 1"),
    "continuous price rounded": ("propagate", "propagate", "if forms.stepped", "if True"),
    "sign in a rule ignored": ("propagate", "_propagate_rules", "if amounts[entry] > 0", "if True"),
    "cap used up early": ("propagate_cap", "propagate_cap", "spare == 0", "spare <= 1"),
    "no refusal on budget": ("propagate_stock", "_tighten_activity", "- stock.tolerances[f]", "+ 1e-6"),
    "cover too tight": ("tighten_by_covers", "_greedy_cover", "+= covers.slacks[best]", "+= covers.slacks[best] / 2"),
    "envelope not concave": ("build_envelopes", "build_envelopes", "slope >= corners", "slope <= corners"),
    "no sale on budget": ("build_rationed_envelopes", "_list_points", "if right + dual.margins[f] > 0", "if False"),
    "last corner left out": ("solve_relaxation", "lagrangian_bound", "last[f] + 1)", "last[f] + (f < n))"),
    "gap between children": ("_branch", "_branch", "point + 1", "point + 2"),
    "pruned over the cutoff": ("pruning", "explore", "if bound <= cutoff:", "if bound <= cutoff * (1 + 1e-6):"),
}
FIRST_SEEDS = {"fewest sales not kept": 220}
"""Where to begin looking for a fault that few cases show."""


def test_no_step_cuts_off_the_debug_solution(request):
    cases = max(request.config.getoption("--cases") // 3, 100)
    checker = Checker(compiled=cases >= WORTH_COMPILING)
    feasible = sum(checker.check(seed) for seed in range(cases))
    assert feasible > 0.8 * cases
    assert min(checker.calls.values()) > 0, checker.calls
    assert min(checker.effects.values()) > 0, checker.effects


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught_at_its_step(fault):
    step, *change = FAULTS[fault]
    checker = Checker(fault=change)
    first = FIRST_SEEDS.get(fault, 0)
    with pytest.raises(CutOffError, match=rf"^seed \d+, step {step}:"):
        for seed in range(first, first + 1000):
            checker.check(seed)
