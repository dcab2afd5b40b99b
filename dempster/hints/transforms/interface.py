"""The scipy.stats-like face of the plausibility transform of a real or count variable."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.answers import Estimate
from ...core.display.pages import Block, Shown, heading, line
from ...core.errors import InputError
from ...core.numbers import checked_array
from ...core.options import Seed, generator
from ...numerics.arrays import Floats


class Law(ABC):
    """The numbers behind a transform. `error` gives the standard error of one of its methods at one point."""

    support: tuple[float, float]
    method: str

    @abstractmethod
    def density(self, x: Floats) -> Floats: ...

    @abstractmethod
    def cdf(self, x: Floats) -> Floats: ...

    def sf(self, x: Floats) -> Floats:
        return 1 - self.cdf(x)

    @abstractmethod
    def ppf(self, level: Floats) -> Floats: ...

    @abstractmethod
    def mean(self) -> Estimate: ...

    def error(self, function: str, at: float) -> float:
        return 0.0


class Transform(Shown):
    """A plausibility transform. A number in gives a float with `.error`; an array in gives an array."""

    def __init__(self, name: str, law: Law) -> None:
        self._name, self._law = name, law

    def __repr__(self) -> str:
        return f"<plausibility transform of {self._name}: {self._law.method}>"

    def _view(self) -> list[Block]:
        return [heading("Plausibility transform of ", self._name), line(f"It is {self._law.method}.")]

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability of `x` or less."""
        return self._answer("cdf", self._law.cdf, checked_array("x", x))

    def sf(self, x: ArrayLike) -> Any:
        """Return the probability of more than `x`."""
        return self._answer("cdf", self._law.sf, checked_array("x", x))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the quantile at level `q`: for a rate, its upper limit."""

        def quantile(levels: Floats) -> Floats:
            result = np.where(levels == 0, *self._law.support).astype(float)
            inner = (levels > 0) & (levels < 1)
            result[inner] = self._law.ppf(levels[inner])
            return result

        return self._answer("ppf", quantile, _levels("q", q))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """Return the ends of the interval with equal tails that has this probability."""
        level = _levels("confidence", confidence)
        return self.ppf((1 - level) / 2), self.ppf((1 + level) / 2)

    def median(self) -> Estimate:
        """Return the quantile at level one half."""
        return self.ppf(0.5)

    def mean(self) -> Estimate:
        """Return the mean, which is infinite if a tail is too heavy."""
        return self._law.mean()

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None, random_state: Seed = None) -> Any:
        """Draw values. `random_state` is scipy's older name for `rng`."""
        try:
            levels = generator(random_state if rng is None else rng).uniform(1e-16, 1, size)
        except (TypeError, ValueError) as error:
            raise InputError(f"rvs cannot draw a sample of size {size!r}: {error}") from None
        return self._drawn(self._law.ppf(np.ravel(levels)).reshape(np.shape(levels)))[()]

    def _drawn(self, values: Floats) -> Any:
        return values

    def _answer(self, name: str, function: Callable[[Floats], Floats], at: Floats) -> Any:
        values = function(at.ravel()).reshape(at.shape)
        return values if at.ndim else Estimate(float(values), self._law.error(name, float(at)))


class RealTransform(Transform):
    """The plausibility transform of a real variable."""

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density."""
        return self._answer("density", self._law.density, checked_array("x", x))


class CountTransform(Transform):
    """The plausibility transform of a count."""

    def pmf(self, x: ArrayLike) -> Any:
        """Return the probability of exactly `x`."""
        return self._answer("density", self._law.density, checked_array("x", x))

    def _drawn(self, values: Floats) -> Any:
        return values.astype(np.int64)


def _levels(name: str, given: ArrayLike) -> Floats:
    levels = checked_array(name, given)
    outside = (levels < 0) | (levels > 1)
    if outside.any():
        raise InputError(f"{name} must be from 0 to 1, such as 0.9, not {levels[outside].flat[0]:g}.")
    return levels
