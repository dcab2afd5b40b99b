"""An experiment's true values, the counts that it gives, and the limits that a method makes of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import InputError, TooLargeError
from ...core.numbers import checked_array, checked_count
from ...core.options import Seed, generator
from ...numerics.arrays import Floats
from ..channels import checked
from ..datasets import DataSets

MOST_COUNTS = 5 * 10**7

LimitFunction = Callable[..., ArrayLike]


@dataclass(frozen=True)
class Experiment:
    """A value for each channel. Without `t` the background is known to the analyst, and without `u` the efficiency."""

    efficiency: Floats
    background: Floats
    t: Floats | None
    u: Floats | None

    @classmethod
    def of(cls, t: ArrayLike | None, u: ArrayLike | None, efficiency: ArrayLike, background: ArrayLike) -> "Experiment":
        given: dict[str, Any] = {"efficiency": efficiency, "background": background, "t": t, "u": u}
        values = {
            name: np.atleast_1d(checked(name, value))
            for name, value in given.items()
            if value is not None or len(name) > 1
        }
        sizes = {each.shape for each in values.values()} - {(1,)}
        if len(sizes) > 1 or any(len(size) > 1 or not size[0] for size in sizes):
            shapes = ", ".join(f"{name} {each.shape}" for name, each in values.items())
            raise InputError(f"Give one value, or one for each channel, of each of: {shapes}.")
        spread = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
        return cls(spread["efficiency"], spread["background"], spread.get("t"), spread.get("u"))

    @property
    def channels(self) -> int:
        return len(self.efficiency)

    @property
    def constants(self) -> dict[str, Floats]:
        """What the analyst knows, by the names of `upper_limits`."""
        return ({"background": self.background} if self.t is None else {"t": self.t}) | (
            {"efficiency": self.efficiency} if self.u is None else {"u": self.u}
        )

    def means(self, s: Floats) -> dict[str, Floats]:
        """Return the rate of each count. That of n has a row for each s."""
        means = {"n": s[:, None] * self.efficiency + self.background}
        means |= {} if self.t is None else {"y": self.t * self.background}
        means |= {} if self.u is None else {"z": self.u * self.efficiency}
        if max(mean.max() for mean in means.values()) > 1e14:
            raise InputError("A count would have a mean above 1e14, which is the limit. Check s, t and u.")
        return means

    def counts(self, s: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        """Simulate one data set for each value of s."""
        return {name: rng.poisson(mean, (len(s), self.channels)) for name, mean in self.means(s).items()}

    def checked_size(self, samples: int, least: int) -> int:
        if checked_count("samples", samples, least) * self.channels > MOST_COUNTS:
            raise TooLargeError(f"{samples:,} data sets are more than the limit of {MOST_COUNTS:,} channels in all.")
        return int(samples)


@dataclass(frozen=True)
class Analysis:
    """A method of setting limits on an experiment's counts. It is sent to workers, so it holds only data."""

    experiment: Experiment
    levels: Floats
    method: str | LimitFunction
    priors: Mapping[str, Any] | None
    s_max: float | None

    def __post_init__(self) -> None:
        if callable(self.method) and (self.priors or self.s_max is not None):
            raise InputError("priors and s_max belong to the built-in methods. Apply them in your own function.")
        if not callable(self.method):
            self.limits(self.experiment.counts(np.zeros(1), np.random.default_rng(0)))

    def limits(self, counts: dict[str, Floats]) -> Floats:
        """Return the limits of data sets by channels, as data sets by levels."""
        given = counts | self.experiment.constants
        if not callable(self.method):
            return DataSets.of(given, method=self.method, priors=self.priors, s_max=self.s_max, channel_axis=-1).limits(
                self.levels
            )
        arguments = [given.get(name) for name in "nyztu"]
        arguments = [
            value[..., 0] if value is not None and self.experiment.channels == 1 else value for value in arguments
        ]
        found = [
            checked_array("The limit function's result", self.method(*arguments, cl=float(level)))
            for level in self.levels
        ]
        for limits in found:
            if limits.shape != counts["n"].shape[:1]:
                raise InputError(
                    f"The limit function must return one limit for each of {len(counts['n'])} data sets, not shape "
                    f"{limits.shape}."
                )
        return np.stack(found, axis=1)


def checked_signals(s: ArrayLike) -> Floats:
    signals = checked("s", s)
    if signals.ndim > 1 or not 0 < signals.size <= 10_000:
        raise InputError(
            f"s must be one value, or a sequence of at most 10,000, not an array of shape {signals.shape}."
        )
    return signals


def simulate(
    s: ArrayLike,
    samples: int,
    *,
    t: ArrayLike | None = None,
    u: ArrayLike | None = None,
    efficiency: ArrayLike = 1.0,
    background: ArrayLike,
    rng: Seed = None,
) -> dict[str, Floats]:
    """Simulate data sets of the three-Poisson model.

    The arguments are those of `coverage`. The data sets take the values of `s` in turn. The result holds the
    arguments of `upper_limits`, each with shape ``(samples, channels)``.

    Examples
    --------
    >>> from dempster import banff
    >>> counts = banff.simulate(5, 1000, t=33, u=100, background=3, rng=0)
    >>> banff.upper_limits(**counts, channel_axis=-1).shape
    (1000,)
    """
    experiment = Experiment.of(t, u, efficiency, background)
    counts = experiment.counts(np.resize(checked_signals(s), experiment.checked_size(samples, 1)), generator(rng))
    return counts | {name: np.broadcast_to(value, counts["n"].shape) for name, value in experiment.constants.items()}
