from typing import Any

import numpy as np
from scipy import sparse

from smbpp.core.instance import Instance
from smbpp.mip.formulations.m1 import m1
from smbpp.mip.model.model import Model


def benders(instance: Instance) -> Model:
    """`m1`, with cuts that bring its relaxation down to that of `rlt` without building that.

    Args:
        instance: The customers.

    Returns:
        A model with the prices `p`, the decisions `x`, and the payments `r`.
    """
    S = instance.requests
    b = instance.budgets
    L = instance.floors
    U = instance.ceilings
    m, n = S.shape
    model = m1(instance)

    # Customer j's rows of `rlt`, on s = p x_j, are A @ s <= sides(p, x, r) + slopes * x_j. With g_k = P_k - b_k:
    def sides(p: Any, x: Any, r: Any) -> list[Any]:
        x_k_g_k = r - b * x
        return [-x_k_g_k, S @ p - b - x_k_g_k, p - L, U - p, 0 * p, 0 * p]

    eye = sparse.eye_array(n)
    A = sparse.vstack([-S, S, eye, -eye, eye, -eye], format="csr")
    slopes = np.concatenate([-b, b, L, -U, U, -L])
    is_elastic = np.arange(len(slopes)) < 2 * m
    p = model["p"]
    x = model["x"]
    r = model["r"]

    def separate(values: dict[str, Any]) -> Any:
        at = np.concatenate(sides(values["p"], values["x"], values["r"]))
        duals = np.zeros((m, len(slopes)))
        pays = np.zeros(m)
        for j in range(m):
            # By how much must j's rows be violated? `rlt` pairs j only with the others.
            rows = np.arange(len(slopes)) != m + j
            subproblem = Model()
            s = subproblem.add_variables("s", n, -np.inf)
            violation = subproblem.add_variables("violation", 1)
            subproblem.maximise(-violation)
            own_sides = at + slopes * values["x"][j]
            subproblem.add_rows("rlt", A[rows] @ s - is_elastic[rows] * violation <= own_sides[rows])
            subproblem.add_rows("pays", S[[j]] @ s - violation <= values["r"][j])
            solution = subproblem.solve()
            if solution.objective:
                duals[j, rows] = solution.duals["rlt"]
                pays[j] = solution.duals["pays"][0]
        # The duals add each customer's rows up to one without s.
        by_block = np.hsplit(duals, np.cumsum([m, m, n, n, n]))
        total = sum(own @ block for own, block in zip(by_block, sides(p, x, r), strict=True))
        return total + duals @ slopes * x + pays * r >= 0

    model.add_cuts(separate)
    return model
