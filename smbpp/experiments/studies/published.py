"""The means that M. Varalda reports (Politecnico di Torino, 2023), over unseeded instances."""

_DENSITIES = (0.1, 0.2, 0.3, 0.4, 0.5)

SCALING_SECONDS = {
    (2, 3): 0.0068,
    (4, 6): 0.0123,
    (6, 9): 0.0186,
    (8, 12): 0.0261,
    (10, 15): 0.232,
    (14, 20): 0.501,
    (16, 24): 0.637,
    (20, 28): 1.2,
    (24, 32): 1.67,
    (28, 38): 4.17,
    (30, 44): 9.3,
    (32, 48): 10.5,
    (34, 50): 12.9,
    (38, 52): 24.5,
    (40, 55): 66.2,
}
"""One instance each."""

EFFICIENCY_GAP = {
    (n, m): gap
    for n, gaps in {10: (0, 0, 5.7, 22.8, 43.0), 20: (0, 18.9, 26.8, 39.7, 46.1)}.items()
    for m, gap in zip((50, 100, 150, 250, 500), gaps, strict=True)
}

EFFICIENCY_SECONDS = {(10, 50): 0.373, (10, 100): 2.37, (20, 50): 1.17}
"""Where all five instances were solved."""

DENSITY_REVENUE = {
    (*size, density): revenue
    for size, revenues in {
        (10, 50): (2226, 2891, 3406, 3444, 3493),
        (20, 50): (3451, 3712, 3851, 3920, 3966),
        (10, 100): (4264, 5305),
    }.items()
    for density, revenue in zip(_DENSITIES, revenues, strict=False)
}

BUDGETS_REVENUE = {
    cell: dict(zip(("80/20/0", "0/20/80", "10/80/10", "30/40/30", "44/10/46"), revenues, strict=True))
    for cell, revenues in {
        (10, 50, 0.1): (1311, 3667, 2556, 2402, 2498),
        (10, 50, 0.2): (1665, 4886, 3408, 3043, 2965),
        (10, 50, 0.3): (1776, 5293, 3474, 3371, 3410),
        (10, 50, 0.4): (1820, 4914, 3508, 3279, 3160),
        (10, 50, 0.5): (1809, 5518, 3615, 3188, 3564),
        (10, 100, 0.1): (2214, 6136, 4196, 3876, 3991),
        (10, 150, 0.1): (3238, 9155, 6090, 6236, 6390),
        (20, 50, 0.1): (1990, 5136, 3489, 3570, 3686),
        (20, 50, 0.2): (2063, 5875, 3954, 3817, 3945),
        (20, 50, 0.3): (2041, 6122, 3945, 3763, 3856),
        (20, 50, 0.4): (2121, 6331, 4134, 3735, 3971),
        (20, 50, 0.5): (2091, 6369, 4086, 3793, 3876),
    }.items()
}
"""Each is the mean of ten runs on the same data."""

STRUCTURE_BUYING = 80
"""The percentage of customers who buy. Each tier is said to buy as often as the others."""
STRUCTURE_RICHER_HALF = 70
"""The percentage of the revenue that the richer half brings."""

HEURISTICS_REVENUE = {
    cell: dict(zip(("exact", "add-swap", "top-budget"), revenues, strict=False))
    for cell, revenues in {
        (10, 250, 0.1): (8845, 8575),
        (10, 250, 0.2): (10834, 10473),
        (20, 250, 0.1): (10371, 9926),
        (20, 250, 0.2): (11937, 11620),
        (10, 500, 0.3): (18917, 19674, 23892),
        (10, 500, 0.4): (18301, 20172, 26493),
        (10, 500, 0.5): (17722, 19974, 27639),
        (20, 500, 0.3): (15298, 19353, 27444),
        (20, 500, 0.4): (16093, 20004, 25670),
        (20, 500, 0.5): (15581, 19423, 29250),
    }.items()
}
