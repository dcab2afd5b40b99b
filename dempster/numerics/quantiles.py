"""Quantiles of a weighted sample, with their standard errors."""

import numpy as np

from .arrays import Floats


def sample_quantiles(values: Floats, weights: Floats, ranks: Floats) -> tuple[Floats, Floats]:
    """The error is the rank's own, carried over to the values by the slope of the sample's quantile function."""
    order = np.argsort(values, kind="stable")
    ordered, shares = values[order], weights[order] / weights.sum()
    cumulative, squares = np.cumsum(shares), np.cumsum(shares**2)

    def position(at: Floats) -> Floats:
        return np.minimum(np.searchsorted(cumulative, at), len(values) - 1)

    below = squares[position(ranks)]
    band = 2 * np.sqrt(below * (1 - ranks) ** 2 + np.maximum(squares[-1] - below, 0) * ranks**2)
    low, high = ordered[position(ranks - band)], ordered[position(ranks + band)]
    with np.errstate(invalid="ignore"):
        return ordered[position(ranks)], np.where(low == high, 0.0, (high - low) / 4)
