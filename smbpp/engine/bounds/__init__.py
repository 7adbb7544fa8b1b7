"""The pair bound, for parts that are too large to prove."""
