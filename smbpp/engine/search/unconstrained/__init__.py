"""The searcher and the kernels for problems without rules, stock or a cap on changes."""
