import numpy as np
import pytest

import smbpp
from smbpp import evaluate
from smbpp.analyst.diagnostics.breakdown import revenue_curve, tiers


def test_curves_and_tiers_agree_with_evaluate():
    instance = smbpp.generate("tiered", 5, 60, 0.4).replace(weights=np.arange(60) % 3 + 1)
    scored = evaluate(instance, [30, 40, 50, 20, 35])
    tried = np.arange(0.0, 210)
    assert revenue_curve(scored, 1, tried) == pytest.approx(
        [evaluate(instance, [30, p, 50, 20, 35]).revenue for p in tried]
    )
    assert np.sum([tier[3:5] for tier in tiers(scored)], axis=0) == pytest.approx([scored.buyers, scored.revenue])
