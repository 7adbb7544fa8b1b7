"""Your own formulation: m1 turned round, with each buyer's unspent budget in place of their payment."""

import smbpp


def surplus(instance: smbpp.Instance) -> smbpp.Model:
    S, b, w, c = instance.requests, instance.budgets, instance.weights, instance.bundle_costs
    U = instance.ceilings

    model = smbpp.Model()
    # The block "p" must hold the prices. "x" is optional, and lets the solver take a start.
    p = model.add_variables("p", instance.products, instance.floors, U)
    x = model.add_binaries("x", instance.customers)
    left = model.add_variables("left", instance.customers)
    P = S @ p

    # Each expression has an entry per customer, so each line below is a block of rows.
    model.maximise(w @ ((b - c) * x - left))
    model.add_rows("keeps_the_rest", left >= b - P)
    model.add_rows("buyer_can_pay", P + left <= b * x + (S @ U + b) * (1 - x))
    model.add_rows("only_buyers_keep", left <= b * x)
    return model


instance = smbpp.generate("uniform", products=8, customers=20, density=0.3, seed=1)

for formulation in ("m1", surplus):
    result = smbpp.solve(instance, "exact", formulation=formulation, backend="highs", price_step=1)
    size = smbpp.build_model(instance, formulation).size
    print(
        f"{result.formulation:8} {result.status}: revenue {result.revenue:.0f},",
        f"relaxation {smbpp.relaxation(instance, formulation):.0f},",
        f"{size.rows} rows, {result.nodes} nodes",
    )

# The price step was added for us, and so would a linearisation be, had we written x * P.
assert result.revenue == smbpp.solve(instance, price_step=1).revenue
