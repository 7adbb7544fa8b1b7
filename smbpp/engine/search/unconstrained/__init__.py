"""The rounds and the kernels for problems without rules, a stock or a cap on changes."""
