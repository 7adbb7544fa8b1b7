import pytest

import smbpp
from smbpp.formulations import m1


@pytest.mark.parametrize("formulation", ["m2", "rlt"])
def test_the_built_in_formulations_pass(formulation):
    assert smbpp.check_formulation(formulation, cases=40) is None


def test_a_fault_is_shrunk_to_what_shows_it():
    def forgets_the_weights(instance):
        model = m1(instance)
        model.maximise((model["r"] - instance.bundle_costs * model["x"]).sum())
        return model

    with pytest.raises(smbpp.FormulationError, match=r"Instance\(\[\[0\]\], .*weights=.*the optimum is") as raised:
        smbpp.check_formulation(forgets_the_weights)
    assert (raised.value.instance.num_customers, raised.value.instance.num_products) == (1, 1)
    smbpp.check_formulation(forgets_the_weights, cases=20, skip=["weights"])


def fixed_big_m(instance):
    model = m1(instance)
    model.add_rows("too_small", model["r"] >= instance.requests @ model["p"] - 1e4 * (1 - model["x"]))
    return model


def test_a_fixed_big_m_fails_and_its_refuted_bound_is_a_python_warning():
    with pytest.raises(smbpp.FormulationError):
        smbpp.check_formulation(fixed_big_m)
    with pytest.warns(smbpp.SmbppWarning, match="is wrong, and is not used"):
        smbpp.solve(smbpp.Instance([[0], [0]], [1e5, 1e6]), "exact", formulation=fixed_big_m)
