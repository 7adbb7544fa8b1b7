"""A planned price test, and its verdict."""
