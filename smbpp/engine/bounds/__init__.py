"""Upper bounds for parts that are too large to prove: the pair relaxation, and a Lagrangian bound from the stock."""
