"""The search for good prices: one `driver` of simulated annealing, with `unconstrained` and `constrained` kernels."""
