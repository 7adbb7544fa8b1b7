"""The means that M. Varalda reports (Politecnico di Torino, 2023), over unseeded instances."""

_DENSITIES = (0.1, 0.2, 0.3, 0.4, 0.5)

SCALING_SECONDS = {(2, 3): 0.007, (40, 55): 66}

EFFICIENCY_GAP = {
    (n, m): gap
    for n, gaps in {10: (0, 0, 5.7, 22.8, 43.0), 20: (0, 18.9, 26.8, 39.7, 46.1)}.items()
    for m, gap in zip((50, 100, 150, 250, 500), gaps, strict=True)
}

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
    (10, 50, 0.1): {"80/20/0": 1311, "0/20/80": 3667, "10/80/10": 2556, "30/40/30": 2402, "44/10/46": 2498}
}

STRUCTURE_BUYING, STRUCTURE_RICHER_HALF = 80, 70

HEURISTICS_REVENUE = {
    cell: dict(zip(("exact", "add-swap", "top-budget"), revenues, strict=True))
    for cell, revenues in {
        (10, 500, 0.3): (18917, 19674, 23892),
        (10, 500, 0.4): (18301, 20172, 26493),
        (10, 500, 0.5): (17722, 19974, 27639),
        (20, 500, 0.3): (15298, 19353, 27444),
        (20, 500, 0.4): (16093, 20004, 25670),
        (20, 500, 0.5): (15581, 19423, 29250),
    }.items()
}
