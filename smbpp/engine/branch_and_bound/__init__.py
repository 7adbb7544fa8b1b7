"""Spatial branch and bound on the prices, with concave envelopes as the relaxation.

A linear form is a price, the price of a distinct bundle, or the left side of a rule. Its value at given prices is its
activity. A node gives each form an interval of activities, from `lower[f]` to `upper[f]`. A form's revenue is piecewise
linear in its activity, with a breakpoint at each budget of its customers.

`tree` drives the search, and `depth_first` is the kernel that calls all the other steps.
"""
