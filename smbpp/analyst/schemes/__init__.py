"""The ways to sell bundles, one file for each, and their comparison on the same customers."""
