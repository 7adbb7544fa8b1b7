"""The compiled loops. Only methods import this package, and only when they run, since it loads Numba."""
