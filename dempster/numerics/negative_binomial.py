"""The count of a unit Poisson process over a gamma-distributed time.

A time ``c * Gamma(k)`` is given by its `mean` ``k * c`` and its `scale` ``c``. The count is then negative
binomial, NB(k, 1 / (1 + c)). A scale of 0 is a constant time, whose count is Poisson, and a mean of 0 is
the constant count 0, so neither needs a case of its own anywhere else.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats

_HALF_LOG_TWO_PI = 0.5 * np.log(2 * np.pi)


def damped(x: ArrayLike, scale: ArrayLike) -> Floats:
    """Return ``log1p(scale * x) / scale``, which is `x` at scale 0."""
    with np.errstate(all="ignore"):
        product = np.multiply(scale, x)
        return np.where(np.abs(product) > 1e-17, np.log1p(product) / scale, x)


def log_pmf(count: ArrayLike, mean: ArrayLike, scale: ArrayLike) -> Floats:
    """Return the log probability of `count`.

    It is written as a deviance plus Stirling corrections (C. Loader, *Fast and accurate computation of
    binomial probabilities*, 2000), because a difference of log-gammas loses nine digits at a million.
    """
    j, m, c = (np.asarray(value, dtype=float) for value in (count, mean, scale))
    with np.errstate(all="ignore"):
        shape = m / c
        excess = (j - m) / (1 + c)
        own = j * np.where(np.abs(excess) < j / 2, np.log1p(-excess / j), np.log(m / j + c) - np.log1p(c))
        other = np.where(np.abs(excess) < shape / 2, damped(excess, c / m), shape * (np.log1p(j / shape) - np.log1p(c)))
        corrections = _stirling_error(j + shape) - _stirling_error(j) - _stirling_error(shape)
        positive = own + other + corrections - 0.5 * (np.log(j) + np.log1p(j / shape)) - _HALF_LOG_TWO_PI
        result = np.where(j == 0, -m * damped(1.0, c), np.where(m > 0, positive, -np.inf))
    return np.where((j < 0) | np.isinf(m), -np.inf, result)


def log_ratio(count: ArrayLike, mean: ArrayLike, scale: ArrayLike) -> Floats:
    """Return ``log(P(count + 1) / P(count))``."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log((mean + np.multiply(count, scale)) / (np.add(count, 1) * np.add(1, scale)))


def _stirling_error(x: Floats) -> Floats:
    """Return ``log(x!)`` less Stirling's approximation of it."""
    square = 1 / (x * x)
    series = (1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - square / 1188) * square) * square) * square) / x
    small = np.minimum(x, 16)
    direct = special.gammaln(small + 1) - (small + 0.5) * np.log(small) + small - _HALF_LOG_TWO_PI
    return np.where(x > 15, series, direct)
