"""Loops over random cases. If a test fails within one, its report names the seed."""

from collections.abc import Sequence

current_seed = None


def seeds(*arguments):
    """As `range`, for the seeds of a test's cases."""
    return SeededCases([(seed, seed) for seed in range(*arguments)])


class SeededCases(Sequence):
    """Cases that were each drawn from a seed. It is made from pairs of a seed and a case."""

    def __init__(self, pairs):
        self.pairs = list(pairs)

    def __len__(self):
        return len(self.pairs)

    def __getitem__(self, index):
        if isinstance(index, slice):
            return SeededCases(self.pairs[index])
        return self.pairs[index][1]

    def __iter__(self):
        global current_seed
        for seed, case in self.pairs:
            current_seed = seed
            yield case
        current_seed = None
