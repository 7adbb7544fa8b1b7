"""The keys of `tuning=`: the parameters' names, and every key that has been released."""

import pytest

import smbpp
from smbpp.engine.parameters import Tuning
from smbpp.engine.parameters.aliases import ALIASES

RELEASED_DEFAULTS = {
    "search.most_tableau_entries": 150000,
    "search.most_lp_entries": 40000,
    "search.tall": 15,
    "search.crowded": 300,
    "search.many_parts": 20,
    "search.rounds_per_exchange": 8,
    "search.work_per_call": 20000000.0,
    "walk.rounds_per_doubling": 3,
    "walk.most_effort": 6,
    "walk.long_rounds": (3, 16, 4),
    "walk.multiplier_stages": 20,
    "walk.from_multipliers": (0.3, 8),
    "walk.from_best": ((0.2, 0.6), 20),
    "walk.from_scrambled": ((0.5, 0.9), 30),
    "walk.cold": 0.1,
    "walk.quench": (0.003, 12),
    "walk.lattice_heat": (0.05, 0.3),
    "walk.lattice_sweeps": (10, 15),
    "sparse.multiplier_stages": 60,
    "sparse.heat": (0.02, 0.3),
    "sparse.sweeps": 15,
    "sparse.cold": 0.01,
    "sparse.descent_sweeps": (3, 6),
    "sparse.pair_share": 0.7,
    "sparse.reaches": (1e-06, 0.0001, 0.01),
    "smoothing.first_guess": 0.7,
    "smoothing.widest": (0.1, 0.3),
    "smoothing.finest": 0.001,
    "smoothing.sigmoid_stages": 10,
    "smoothing.evaluations": 15,
    "smoothing.noise": (0.4, 0.65),
    "smoothing.tilt": (0.95, 1.05),
    "smoothing.rough_stiffness": ((2, 4), 30.0),
    "smoothing.converging_stiffness": (8.0, 2000.0),
    "smoothing.converging_tilt": (1.1, 0.8),
    "smoothing.settling_stiffness": (300, 3000),
    "smoothing.sweeps_per_stage": 10,
    "smoothing.entries_per_call": 4000000.0,
    "flips.in_play": 6,
    "flips.most_entries": 1000000,
    "flips.work_per_second": 100000000.0,
    "flips.least_kept": 0.98,
    "flips.steps": (100, 800),
    "flips.heat": (0.05, 0.3),
    "flips.cooling": 8.0,
    "flips.shortlist": 6.0,
    "flips.retry_factor": 0.3,
    "flips.memory": 0.97,
    "constrained.sweeps": 30,
    "constrained.most_effort": 30,
    "constrained.rounds_per_doubling": 2,
    "constrained.heat": (0.15, 0.5),
    "constrained.rounds_per_restart": 3,
    "constrained.few_customers": 120,
    "constrained.cold": 0.12,
    "constrained.frozen": 0.002,
    "constrained.lattice_heat": (0.01, 0.15),
    "constrained.sweeps_per_call": 25,
    "constrained.patience": 1.0,
    "constrained.pair_share": 0.5,
    "constrained.first_penalty": 0.5,
    "constrained.penalty_factors": (1.1, 0.95, 0.99),
    "constrained.mending_factor": 1.3,
    "constrained.program_seconds": 2.0,
    "constrained.relaxed_share": (0.85, 0.05),
    "constrained.mending_loss": 0.004,
    "constrained.most_mended_entries": 200000,
    "schedule.first_rounds": 3,
    "schedule.few_customers": 30,
    "schedule.first_try": 0.02,
    "schedule.trial": 0.4,
    "schedule.longest_horizon": 600.0,
    "schedule.within_reach": 5.0,
    "schedule.search": 0.3,
    "schedule.search_when_large": 3.0,
    "schedule.search_beside_tree": 0.15,
    "schedule.tree": 2.5,
    "schedule.tree_when_provable": 6.0,
    "schedule.tree_when_behind": 0.2,
    "schedule.tree_when_hopeless": 0.02,
    "schedule.bound": 1.5,
    "schedule.bound_when_beaten": 0.03,
    "schedule.mip_sparse": (3.5, 1000),
    "schedule.mip_tight": (0.95, 500),
    "schedule.mip_customers": 60,
    "schedule.mip_entries": 60000,
    "schedule.mip_patience": (5.0, 1.0),
    "schedule.mip_on_one_thread": 0.75,
    "schedule.before_named_solver": (0.25, 30),
    "tree.most_work_per_box": 400000000.0,
    "tree.slice": 0.01,
    "passes.growth": 5.0,
    "passes.last_growth": 30.0,
    "passes.first_step": 0.12,
    "passes.longest_step": 0.4,
    "passes.least_step": 0.001,
    "passes.too_short_to_tell": 0.003,
    "passes.optimism": 2.0,
    "passes.longest_leap": 20.0,
    "passes.boldness": 2.0,
    "passes.pieces": (30, 400),
    "passes.patience": (3.0, 0.1),
    "passes.too_early_to_tell": 0.3,
    "passes.usable": 0.9,
    "passes.most_retreat": 0.85,
    "boxes.snap": 0.05,
    "boxes.worth_resolving": 0.3,
    "boxes.price_handicap": 4.0,
    "boxes.charge_steps": 8,
    "boxes.charge_memory": 0.8,
    "boxes.stride_factors": (1.2, 0.6),
    "boxes.tie_weight": 0.01,
    "groups.most_customers": 500,
    "groups.fewest_customers": 80,
    "groups.pairs_per_second": 80000,
    "groups.few_products": 50,
    "groups.most_products": 400,
    "groups.most_pair_entries": 4000000,
    "groups.iterations_per_check": 100,
    "groups.checks_for_outlook": 2,
    "groups.slice": 0.03,
    "groups.seconds_per_customer": 0.01,
    "groups.patient": (4, 0.0001),
    "groups.hurried": (1, 0.004),
}
DEFAULTS = Tuning().by_name()


def with_one_number_raised(value):
    """For each number in a nested tuple: that number, and the tuple with that number raised by 1."""
    if not isinstance(value, tuple):
        yield value, value + 1
        return
    for index, element in enumerate(value):
        for number, raised in with_one_number_raised(element):
            yield number, (*value[:index], raised, *value[index + 1 :])


def differences(changes):
    return {name: value for name, value in Tuning.changed(changes).by_name().items() if value != DEFAULTS[name]}


def test_each_released_number_sets_a_parameter_of_its_own_with_the_same_default():
    reached = []
    for key, default in RELEASED_DEFAULTS.items():
        assert differences({key: default}) == {}, key
        for number, value in with_one_number_raised(default):
            changed = differences({key: value})
            assert list(changed.values()) == [number + 1], key
            assert type(*changed.values()) is type(number), key
            reached += changed
    assert len(set(reached)) == len(reached)


def test_every_alias_was_released_and_hides_no_parameter():
    assert set(ALIASES) <= set(RELEASED_DEFAULTS) - set(DEFAULTS)


def test_each_parameter_is_one_number_that_its_name_sets():
    for name, default in DEFAULTS.items():
        assert differences({name: default + 1}) == {name: default + 1}


def test_a_list_serves_as_a_tuple():
    assert differences({"walk.from_best": [[0.1, 0.7], 25.0]}) == {
        "vertex.min_best_start_temperature": 0.1,
        "vertex.max_best_start_temperature": 0.7,
        "vertex.best_start_sweeps": 25,
    }


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"walk.colt": 1}, "did you mean 'walk.cold'"),
        ({"vertex.final_temperatur": 1}, "did you mean 'vertex.final_temperature'"),
        ({"walk.quench": 1}, r"'walk.quench' must be like \(0.003, 12\)"),
        ({"walk.quench": (1, 2, 3)}, r"must be like \(0.003, 12\)"),
        ({"walk.cold": (1, 2)}, "must be like 0.1"),
        ({"vertex.final_temperature": -1}, "not negative"),
        ({"vertex.final_temperature": float("nan")}, "not negative"),
        ({"vertex.final_temperature": "1"}, "must be like 0.1"),
        ([("walk.cold", 1)], "must map names"),
    ],
)
def test_a_wrong_parameter_is_refused(changes, message):
    with pytest.raises(smbpp.InputError, match=message):
        Tuning.changed(changes)


def test_a_parameter_and_its_alias_may_not_disagree():
    with pytest.raises(smbpp.InputError, match="two values"):
        Tuning.changed({"walk.cold": 0.05, "vertex.final_temperature": 0.5})
