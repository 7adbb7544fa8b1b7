import numpy as np
from scipy import sparse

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
    j, i = np.divmod(np.arange(m * n), max(n, 1))

    model = Model()
    p = model.add_variables("p", instance.products, L, U)
    x = model.add_binaries("x", instance.customers)
    s = model.add_variables("s", m * n)
    paid = (S.toarray().ravel() * s).sum_by(j, m)

    model.maximise(w @ (paid - c * x))
    model.add_rows("within_budget", paid <= b * x)
    model.add_rows("at_most_price", s <= p[i] - L[i] * (1 - x[j]))
    model.add_rows("buyer_pays_price", s >= p[i] - U[i] * (1 - x[j]))
    model.add_rows("at_most_ceiling", s <= U[i] * x[j])
    if L.any():
        model.add_rows("at_least_floor", s >= L[i] * x[j])

    # With g_k = P_k - b_k, for each pair j != k:
    j, k = np.nonzero(~np.eye(m, dtype=bool))
    g_k = (S @ p - b)[k]
    x_k_g_k = (paid - b * x)[k]
    x_j_g_k = sparse.kron(sparse.eye_array(m), S, format="csr")[j * m + k] @ s - b[k] * x[j]
    model.add_rows("when_j_buys", x_k_g_k <= x_j_g_k)
    model.add_rows("when_j_leaves", x_k_g_k + x_j_g_k <= g_k)
    return model
