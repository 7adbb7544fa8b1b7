from smbpp.core.instance import Instance
from smbpp.mip.formulations.size_limit import require_buildable
from smbpp.mip.model.model import Model


def m2(instance: Instance) -> Model:
    """One payment s_ij by customer j for each unit of product i in their bundle.

    Args:
        instance: The customers.

    Returns:
        A model with the prices `p`, the decisions `x`, and the payments `s`.
    """
    S = instance.requests
    b = instance.budgets
    w = instance.weights
    c = instance.bundle_costs
    U = instance.ceilings
    m = instance.num_customers
    require_buildable("m2", rows=m + 2 * S.nnz, nonzeros=6 * S.nnz + m)
    j, i = S.nonzero()

    model = Model()
    p = model.add_variables("p", instance.products, instance.floors, U)
    x = model.add_binaries("x", instance.customers)
    s = model.add_variables("s", S.nnz)
    paid = (S.data * s).sum_by(j, m)

    model.maximise(w @ (paid - c * x))
    model.add_rows("within_budget", paid <= b * x)
    model.add_rows("at_most_price", s <= p[i])
    model.add_rows("buyer_pays_price", s >= p[i] - U[i] * (1 - x[j]))
    return model
