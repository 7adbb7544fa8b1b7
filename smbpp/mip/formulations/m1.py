from smbpp.core.instance import Instance
from smbpp.mip.formulations.size_limit import require_buildable
from smbpp.mip.model.model import Model


def m1(instance: Instance) -> Model:
    """One payment r_j per customer, tied to the bundle's price by a big-M.

    Args:
        instance: The customers.

    Returns:
        A model with the prices `p`, the decisions `x`, and the payments `r`.
    """
    S = instance.requests
    b = instance.budgets
    w = instance.weights
    c = instance.bundle_costs
    U = instance.ceilings
    require_buildable("m1", rows=3 * len(b), nonzeros=2 * S.nnz + 5 * len(b))

    model = Model()
    p = model.add_variables("p", instance.products, instance.floors, U)
    x = model.add_binaries("x", instance.customers)
    r = model.add_variables("r", instance.customers)
    P = S @ p

    model.maximise(w @ (r - c * x))
    model.add_rows("within_budget", r <= b * x)
    model.add_rows("at_most_price", r <= P)
    model.add_rows("buyer_pays_price", r >= P - (S @ U) * (1 - x))
    return model
