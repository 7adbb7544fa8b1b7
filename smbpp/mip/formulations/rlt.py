import numpy as np

from smbpp.core.instance import Instance
from smbpp.mip.formulations.size_limit import require_buildable
from smbpp.mip.model.model import Model


def rlt(instance: Instance) -> Model:
    """`m2` with s_ij = p_i x_j for every product, and each customer's budget row multiplied by each other decision.

    Args:
        instance: The customers.

    Returns:
        A model with the prices `p`, the decisions `x`, and their products `s`.
    """
    S = instance.requests
    b = instance.budgets
    w = instance.weights
    c = instance.bundle_costs
    L = instance.floors
    U = instance.ceilings
    m, n = S.shape
    require_buildable("rlt", rows=2 * m * (m - 1) + 4 * m * n + m, nonzeros=m * (5 * S.nnz + 4 * m + 10 * n))

    model = Model()
    p = model.add_variables("p", instance.products, L, U)
    x = model.add_binaries("x", instance.customers)
    s = model.add_variables("s", m * n).reshape(m, n)
    x_j = x[:, None]
    paid = (S.toarray() * s).sum(axis=1)

    # The blocks are flat for those who read their values and duals: entry (j, i) is at j * n + i.
    model.maximise(w @ (paid - c * x))
    model.add_rows("within_budget", paid <= b * x)
    model.add_rows("at_most_price", (s <= p - L * (1 - x_j)).ravel())
    model.add_rows("buyer_pays_price", (s >= p - U * (1 - x_j)).ravel())
    model.add_rows("at_most_ceiling", (s <= U * x_j).ravel())
    if L.any():
        model.add_rows("at_least_floor", (s >= L * x_j).ravel())

    # With g_k = P_k - b_k, for each pair j != k:
    g_k = S @ p - b
    x_k_g_k = paid - b * x
    x_j_g_k = s @ S.T - b * x_j
    pairs = ~np.eye(m, dtype=bool)
    model.add_rows("when_j_buys", (x_k_g_k <= x_j_g_k)[pairs])
    model.add_rows("when_j_leaves", (x_k_g_k + x_j_g_k <= g_k)[pairs])
    return model
