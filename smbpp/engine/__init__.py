"""Our own search, branching and bounds. Methods import it only when they run, because it loads Numba."""
