"""Steps from a problem to a simpler one with the same optimum, and the way back for its prices."""
