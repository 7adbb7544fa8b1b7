"""The rounds and the kernels for rules, a stock and a cap on changes. Other problems never load them."""
