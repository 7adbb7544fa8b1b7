"""The instance, the evaluator, the generators, the reductions, the result, and the state of a run."""
