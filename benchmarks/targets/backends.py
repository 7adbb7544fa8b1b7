import gc

import smbpp
from benchmarks.handover import UpToHandOver, warm_up
from benchmarks.targets.shared import show, timed
from smbpp.mip.isolation.worker import close_idle

BACKENDS = ("highs", "pyomo-highs", "pyomo-cbc", "mip", "pyomo-scip")


def cells(library):
    for backend in BACKENDS:
        errors = [
            abs(result.revenue / library.reference(name) - 1) if result.status == "optimal" else 1
            for name in library.names("public/*N=25_M=25_D=0.1*")
            for formulation in ("nonlinear", "m1", "m2", "rlt")
            for result in [library.solve(name, "exact", 60, formulation=formulation, backend=backend)]
        ]
        show(f"{backend}: {len(errors)} runs, largest relative error {max(errors):.1e}")


def limits(library):
    for backend in BACKENDS:
        for limit in (0.3, 4):
            close_idle()
            result = library.solve("tiered/n20_m500_d0.5.txt", "exact", limit, backend=backend)
            show(f"{backend}, {limit} s from cold: back in {result.runtime:.2f} s, bound {result.bound:,.0f}")


def _data(instance):
    return instance.bundles, instance.budgets.tolist(), instance.ceilings.tolist()


def by_hand_in_pyomo(formulation, S, b, U):
    import pyomo.environ as pyo
    from pyomo.contrib.solver.solvers.highs import Highs

    m = pyo.ConcreteModel()
    J = range(len(b))
    m.p = pyo.Var(range(len(U)), bounds=lambda _, i: (0, U[i]))
    m.x = pyo.Var(J, domain=pyo.Binary)
    if formulation == "m1":
        m.r = pyo.Var(J, domain=pyo.NonNegativeReals)
        m.budget = pyo.Constraint(J, rule=lambda m, j: m.r[j] <= b[j] * m.x[j])
        m.above = pyo.Constraint(J, rule=lambda m, j: m.r[j] <= sum(m.p[i] for i in S[j]))
        m.below = pyo.Constraint(
            J, rule=lambda m, j: m.r[j] >= sum(m.p[i] for i in S[j]) - sum(U[i] for i in S[j]) * (1 - m.x[j])
        )
    else:
        pairs = [(i, j) for j in J for i in S[j]]
        m.r = pyo.Var(pairs, domain=pyo.NonNegativeReals)
        m.budget = pyo.Constraint(J, rule=lambda m, j: sum(m.r[i, j] for i in S[j]) <= b[j] * m.x[j])
        m.above = pyo.Constraint(pairs, rule=lambda m, i, j: m.r[i, j] <= m.p[i])
        m.below = pyo.Constraint(pairs, rule=lambda m, i, j: m.r[i, j] >= m.p[i] - U[i] * (1 - m.x[j]))
    m.revenue = pyo.Objective(expr=sum(m.r.values()), sense=pyo.maximize)
    Highs().set_instance(m)


def by_hand_in_mip(formulation, S, b, U):
    import mip

    m = mip.Model(sense=mip.MAXIMIZE, solver_name="CBC")
    p = [m.add_var(ub=most) for most in U]
    payments = []
    for bundle, budget in zip(S, b, strict=True):
        x = m.add_var(var_type=mip.BINARY)
        if formulation == "m1":
            r = [m.add_var()]
            price = mip.xsum(p[i] for i in bundle)
            m += r[0] <= price
            m += r[0] >= price - sum(U[i] for i in bundle) * (1 - x)
        else:
            r = [m.add_var() for _ in bundle]
            for s, i in zip(r, bundle, strict=True):
                m += s <= p[i]
                m += s >= p[i] - U[i] * (1 - x)
        m += mip.xsum(r) <= budget * x
        payments += r
    m.objective = mip.xsum(payments)


def building(_):
    """The best of three on each side. Ours is the whole `solve` call, with the way to the child process and back."""
    instance = smbpp.generate("market", 100, 10_000, seed=1)
    for formulation in ("m1", "m2"):
        by_hand = {}
        for writer in (by_hand_in_pyomo, by_hand_in_mip):
            gc.collect()
            by_hand[writer] = min(timed(writer, formulation, *_data(instance))[1] for _ in range(3))
        for backend, writer in (
            ("highs", by_hand_in_pyomo),
            ("pyomo-highs", by_hand_in_pyomo),
            ("mip", by_hand_in_mip),
        ):
            warm_up(backend)
            options = {"formulation": formulation, "backend": UpToHandOver(backend), "time_limit": 100}
            theirs = by_hand[writer]
            ours = min(timed(smbpp.solve, instance, "exact", **options)[1] for _ in range(3))
            show(f"{formulation} on {backend}: {ours:.3f} s, by hand {theirs:.3f} s, {theirs / ours:.1f} times")
