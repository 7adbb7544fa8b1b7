from smbpp import Instance, solve


def test_a_tiny_step_costs_no_table():
    instance = Instance([[0, 1], [0], [1]], [2e8, 3e8 + 0.01, 4e8 + 0.024])
    assert list(solve(instance, price_step=0.01).prices.values()) == [3e8 + 0.01, 4e8 + 0.02]
