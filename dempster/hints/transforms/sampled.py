"""Plausibility transforms from weighted draws of focal sets."""

import math
from functools import cached_property

import numpy as np

from ...core.answers import Estimate
from ...core.errors import UnsupportedError
from ...numerics.arrays import Floats
from ...numerics.interval_sets import above
from ..focal import FocalSets
from ..sampling.runs import REPLICATES, Run, ratio
from ..sampling.tails import tail_power
from ..sampling.tilt import effective_size
from .integrated import improper
from .interface import Law

_LIGHTEST_POWER = 2.3


class SampledReal(Law):
    """Each drawn interval adds its weight to the density along its length; a point adds it as an atom."""

    def __init__(self, name: str, focal: FocalSets, run: Run, support: tuple[float, float], pad: int = 0) -> None:
        self.support = support
        rows = []
        for replicate, draws in run.draws(focal.event, focal.names):
            sets, log_weight = focal(draws)
            kept = sets.filled & (log_weight > -np.inf)
            logs = np.broadcast_to(log_weight, kept.shape)[kept]
            rows.append((np.full(len(logs), replicate, np.int8), sets.low[kept], sets.high[kept] + pad, logs))
        self._replicate, self._low, self._high, logs = (np.concatenate(column) for column in zip(*rows, strict=True))
        self.method = f"sampled, from {REPLICATES * run.size:,} draws"
        self._length = np.where(self._high > above(above(self._low)), self._high - self._low, 0.0)
        if np.isinf(self._length).any():
            raise improper(name)
        self._precise = not self._length.any()
        with np.errstate(divide="ignore"):
            logs = logs if self._precise else logs + np.log(self._length)
        run.require(effective_size(logs))
        self._mass = np.exp(logs - logs.max())
        if not self._precise and math.isinf(support[1] - support[0]) and self._power(self._length) < _LIGHTEST_POWER:
            raise UnsupportedError(
                f"The drawn focal sets of {name} have so heavy a tail that the plausibility transform, if it "
                f"exists, cannot be sampled reliably. Give {name} bounds, a prior or more evidence."
            )

    def _power(self, sizes: Floats) -> float:
        return tail_power(sizes, self._mass / (1 if self._precise else np.maximum(self._length, 1e-300)))

    @cached_property
    def _curve(self) -> tuple[Floats, Floats, Floats]:
        """The corners of the CDF, its values there, and the density after each."""
        if self._precise:
            order = np.argsort(self._low)
            return self._low[order], np.cumsum(self._mass[order]) / self._mass.sum(), np.empty(0)
        height = self._mass / np.where(self._length > 0, self._length, 1) / self._mass.sum()
        corners = np.concatenate([self._low, self._high])
        order = np.argsort(corners, kind="stable")
        corners, heights = corners[order], np.maximum(np.cumsum(np.concatenate([height, -height])[order]), 0)
        cumulative = np.concatenate([[0], np.cumsum(heights[:-1] * np.diff(corners))])
        return corners, cumulative / cumulative[-1], np.append(heights[:-1], 0)

    def cdf(self, x: Floats) -> Floats:
        corners, cumulative, _ = self._curve
        if self._precise:
            return np.minimum(np.concatenate([[0], cumulative])[np.searchsorted(corners, x, side="right")], 1)
        return np.interp(x, corners, cumulative)

    def ppf(self, level: Floats) -> Floats:
        corners, cumulative, _ = self._curve
        if self._precise:
            return corners[np.minimum(np.searchsorted(cumulative, level), len(corners) - 1)]
        return np.interp(level, cumulative, corners)

    def density(self, x: Floats) -> Floats:
        if self._precise:
            return np.array([self._slope(at) for at in x.tolist()])
        corners, _, heights = self._curve
        return np.concatenate([[0], heights])[np.searchsorted(corners, x, side="right")]

    def mean(self) -> Estimate:
        centres = (self._low + self._high) / 2
        sizes = np.abs(centres - np.median(centres)) * (1 if self._precise else self._length)
        if math.isinf(self.support[1] - self.support[0]) and self._power(sizes) < 1.5:
            raise UnsupportedError("The tails are too heavy for the mean to be sampled reliably. Use the median.")
        return self._average(centres)

    def error(self, function: str, at: float) -> float:
        if function == "ppf":
            if not 0 < at < 1:
                return 0.0
            # The band of the CDF, carried over to the axis of the variable.
            band = 2 * self.error("cdf", float(self.ppf(np.array([at]))[0]))
            return float(np.ptp(self.ppf(np.clip([at - band, at + band], 0, 1)))) / 4
        if not self.support[0] <= at <= self.support[1] or math.isinf(at):
            return 0.0
        if function == "cdf":
            return max(self._average(self._below(at)).error, 1 / len(self._mass))
        if self._precise:
            return self._slope(at).error
        inside = (self._low <= at) & (at < self._high) & (self._length > 0)
        return self._average(inside / np.where(inside, self._length, 1)).error

    def _below(self, x: float) -> Floats:
        """The share of each draw's mass that lies at or below `x`."""
        if self._precise:
            return self._low <= x
        return np.clip((x - self._low) / np.where(self._length > 0, self._length, 1), 0, 1)

    def _average(self, values: Floats) -> Estimate:
        tops, bottoms = (
            np.bincount(self._replicate, weights, REPLICATES) for weights in (self._mass * values, self._mass)
        )
        return ratio(tops, bottoms)

    def _slope(self, x: float) -> Estimate:
        """The density of drawn points by a difference quotient; the change from a wider one counts as error."""
        if not self.support[0] <= x <= self.support[1] or math.isinf(x):
            return Estimate(0)
        step = float(np.ptp(self.ppf(np.array([0.25, 0.75])))) * len(self._mass) ** -0.25
        if step == 0:
            return Estimate(math.inf if np.any(self._low == x) else 0)

        def quotient(width: float) -> Estimate:
            low, high = max(x - width, self.support[0]), min(x + width, self.support[1])
            return self._average(((self._low > low) & (self._low <= high)) / (high - low))

        near, wide = quotient(step), quotient(2 * step)
        return Estimate(near, math.hypot(near.error, abs(near - wide) / 2))


class SampledCount(Law):
    """A run of counts from a to b is the interval [a, b + 1), and a count is the floor of a real."""

    def __init__(self, name: str, focal: FocalSets, run: Run) -> None:
        self.support = (0.0, math.inf)
        self._real = SampledReal(name, focal, run, self.support, pad=1)
        self.method = self._real.method

    def density(self, x: Floats) -> Floats:
        return np.where(x == np.floor(x), self._real.density(x + 0.5), 0.0)

    def cdf(self, x: Floats) -> Floats:
        return self._real.cdf(np.floor(x) + 1)

    def ppf(self, level: Floats) -> Floats:
        return np.maximum(np.ceil(self._real.ppf(level) - 1e-9) - 1, 0)

    def mean(self) -> Estimate:
        mean = self._real.mean()
        return Estimate(mean - 0.5, mean.error)

    def error(self, function: str, at: float) -> float:
        if function == "ppf":
            band = 2 * self.error("cdf", float(self.ppf(np.array([at]))[0]))
            return float(np.ptp(self.ppf(np.clip([at - band, at + band], 0, 1)))) / 4
        return self._real.error(function, np.floor(at) + (1 if function == "cdf" else 0.5))
