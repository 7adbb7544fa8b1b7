"""The analyses without a time limit, so that a test's result does not depend on the machine's speed."""

import math
from functools import partial

import smbpp

recommend = partial(smbpp.recommend, time_limit=math.inf)
compare_schemes = partial(smbpp.compare_schemes, time_limit=math.inf)
