"""A part's customers gathered by bundle, as the branching kernel takes them."""

import numpy as np

from smbpp.engine.branching.envelope import Forms
from smbpp.engine.data import ProblemData
from smbpp.problem.arrays import Floats, row_of_entries
from smbpp.reductions.merging import identical_rows


def gather_forms(data: ProblemData) -> Forms:
    requests, n = data.requests, data.shape[1]
    same_bundle, examples = identical_rows(requests)
    several = np.diff(requests.indptr)[examples] > 1
    bundles = requests[examples[several]]
    form = np.where(several, n + np.cumsum(several) - 1, requests.indices[requests.indptr[examples]])[same_bundle]
    count = n + bundles.shape[0]

    # Each form ends in a customer of no weight who always buys.
    form = np.concatenate([form, np.arange(count)])
    edges = np.concatenate([data.budgets, np.full(count, np.inf)])
    order = np.lexsort((edges, form))
    edge_starts = np.searchsorted(form[order], np.arange(count + 1))

    def from_here_on(values: Floats) -> Floats:
        # In extended precision, so that a small form's sums are not lost in a large one's.
        running = np.cumsum(np.concatenate([values, np.zeros(count)])[order][::-1], dtype=np.longdouble)[::-1]
        return (running - running[edge_starts[1:] - 1][form[order]]).astype(float)

    buyers, margins = from_here_on(data.weights), from_here_on(data.weights * data.margins)
    starts, items = bundles.indptr.astype(np.uint32), bundles.indices.astype(np.uint32)
    amounts, whole = bundles.data if len(data.amounts) else data.amounts, np.full(count, data.stepped)
    whole[n + row_of_entries(bundles)[bundles.data % 1 != 0]] = False
    return Forms(n, starts, items, amounts, edge_starts, edges[order], buyers, margins, data.stepped, whole)


def whole_box(data: ProblemData, forms: Forms) -> Floats:
    count = len(forms.edge_starts) - 1
    return np.concatenate([np.zeros(count), data.ceilings, np.full(count - forms.products + 1, np.inf)])
