from smbpp.core.instance import Instance
from smbpp.mip.formulations.size_limit import require_buildable
from smbpp.mip.model.model import Model


def nonlinear(instance: Instance) -> Model:
    """The problem as it is stated, with products of prices and decisions.

    Args:
        instance: The customers.

    Returns:
        A model with the prices `p` and the decisions `x`.
    """
    S = instance.requests
    b = instance.budgets
    w = instance.weights
    c = instance.bundle_costs
    require_buildable("nonlinear", rows=2 * len(b) + 4 * S.nnz, nonzeros=13 * S.nnz + 2 * len(b))

    model = Model()
    p = model.add_variables("p", instance.products, instance.floors, instance.ceilings)
    x = model.add_binaries("x", instance.customers)
    P = S @ p

    model.maximise(w @ (x * (P - c)))
    model.add_rows("buyer_can_pay", x * (P - b) <= 0)
    model.add_rows("others_cannot", (1 - x) * (P - b) >= 0)
    return model
