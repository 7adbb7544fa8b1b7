"""smbpp's own solver: simulated annealing for prices, and spatial branch and bound and a relaxation for bounds.

`schedule` shares the threads among them, for each independent part that `decomposition` finds. The methods import the
kernels only when they run, because those load Numba.
"""
