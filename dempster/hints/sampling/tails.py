"""Notice a tail that is too heavy for a sample mean to be trusted."""

import math

import numpy as np

from ...numerics.arrays import Floats


def tail_power(sizes: Floats, weights: Floats) -> float:
    """Estimate the power at which a tail falls, from the largest of some weighted sizes (B. M. Hill, 1975)."""
    if len(sizes) < 400:
        return math.inf
    count = int(2 * math.sqrt(len(sizes)))
    top = np.argpartition(sizes, -count)[-count:]
    if sizes[top].min() <= 0 or not weights[top].any():
        return math.inf
    return 1 / max(np.average(np.log(sizes[top] / sizes[top].min()), weights=weights[top]), 1e-300)
