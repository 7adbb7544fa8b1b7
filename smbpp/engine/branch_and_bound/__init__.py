"""Branch and bound on boxes of prices."""
