import pytest
from smbpp_backends.highs import Highs

import smbpp
from smbpp import Instance, solve
from smbpp.formulations import m1
from tests.oracle import brute_force
from tests.shared import SMALL


def equal_prices(instance):
    model = m1(instance)
    model.add_rows("equal", model["p"][0] == model["p"][1])
    return model


@pytest.mark.parametrize("options", [{"method": "exact"}, {}, {"method": "exact", "start": [3, 4]}])
def test_prices_keep_the_users_rows_and_the_false_bound_is_reported(options, caplog, tmp_path):
    result = solve(SMALL, formulation=equal_prices, **options)
    assert (result.prices, result.revenue, result.status) == ({0: 3, 1: 3}, 6, "feasible")
    assert result.bound >= 7
    assert result.refutation == (pytest.approx(6), 7, {0: 3, 1: 4})
    assert "the prices {0: 3, 1: 4} earn 7" in caplog.text
    assert "rules" in caplog.text
    smbpp.write(result, tmp_path / "saved.json")
    saved = smbpp.read_result(tmp_path / "saved.json")
    assert (saved, saved.values["x"].tolist()) == (result, [0, 1, 1])


def test_no_objective_is_an_error():
    def aimless(instance):
        model = smbpp.Model()
        model.add_variables("p", instance.products)
        return model

    with pytest.raises(smbpp.InputError, match="has no objective"):
        solve(SMALL, "exact", formulation=aimless)


@pytest.mark.parametrize("unit", [1, 1e9])
def test_a_cut_sees_the_step_in_its_own_money(unit):
    def refusal(instance):
        model = m1(instance)
        step = 1 if unit == 1 else instance.price_step
        model.add_rows("refusal", instance.requests @ model["p"] >= (instance.budgets + step) * (1 - model["x"]))
        return model

    plain = Instance([[0, 1], [0], [1], [0]], [5, 3, 4, 2])
    result = solve(plain.replace(budgets=plain.budgets * unit), "exact", formulation=refusal, price_step=unit)
    assert (result.status, result.revenue, result.refutation) == ("optimal", brute_force(plain, 1) * unit, None)
    assert result.values["p"] == pytest.approx(list(result.prices.values()))


def stopped_at_once():
    """HiGHS with no time, so that the run keeps the prices that it began with."""

    class Stopped(Highs):
        name = "stopped"

        def solve(self, program, job):
            job.time_limit = 0
            return super().solve(program, job)

    return Stopped()


def test_a_valid_cutoff_row_keeps_its_bound():
    instance = smbpp.generate("uniform", 25, 100, 0.2, seed=1)
    known = solve(instance, "search", iterations=20_000, threads=1).objective
    relaxed = smbpp.relaxation(instance, "m1")

    def with_cutoff(instance):
        model = m1(instance)
        model.add_rows("cutoff", model["r"].sum() >= 0.999 * known * instance.budgets.max() / top_budget)
        model.add_cuts(lambda values: None)
        return model

    top_budget = instance.budgets.max()
    with pytest.warns(smbpp.SmbppWarning, match="violate the rows of the formulation|could not be checked"):
        result = solve(instance, "exact", formulation=with_cutoff, backend=stopped_at_once(), threads=1)
    assert known <= result.bound <= relaxed * (1 + 1e-4)


def test_prices_that_a_lazy_row_rejects_are_not_returned():
    def capped(instance):
        model = m1(instance)
        model.add_lazy_rows(lambda values: model["p"] <= 2)
        return model

    with pytest.warns(smbpp.SmbppWarning):
        result = solve(SMALL, "exact", formulation=capped, start=[3, 4])
    assert max(result.prices.values()) <= 2
