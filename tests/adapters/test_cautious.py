import numpy as np
from smbpp_backends.cautious import cautious_outcome

import smbpp
from smbpp.backend import Job
from tests.shared import SMALL


def test_an_unfinished_bound_at_the_incumbent_is_distrusted():
    program = smbpp.build_model(SMALL).program()
    values = np.zeros(len(program.objective))
    values[-1] = 4
    bounds = [cautious_outcome(program, Job(), False, values, bound).bound for bound in (4, 3, -1.8e308, None, 8)]
    assert bounds == [np.inf] * 4 + [8]
