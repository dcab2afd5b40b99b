"""Univariate laws with one interface: log tails, log density, and conversion to and from normal scores.

The normal score of a value is the standard normal quantile of its rank. Scores keep both tails accurate,
which ranks near 1 do not.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .arrays import Floats, log_between, log_difference
from .negative_binomial import log_pmf

# Below this a tail is near underflow, and its logarithm comes from a continued fraction.
_TINY = 1e-280
_TINY_SCORE = 35.0


class GammaForm(NamedTuple):
    """The law of ``shift + scale * Gamma(shape)``."""

    shape: float
    scale: float
    shift: float


class Density(ABC):
    """A law on the real line. Laws that compare equal are the same law."""

    continuous = True
    gamma_form: GammaForm | None = None
    support: tuple[float, float]

    @abstractmethod
    def log_pdf(self, x: Floats) -> Floats: ...

    @abstractmethod
    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        """Return ``log P(X <= x)`` and ``log P(X > x)``."""

    @abstractmethod
    def from_score(self, score: Floats) -> Floats: ...

    def score(self, x: Floats) -> Floats:
        left, right = self.log_tails(x)
        return np.where(left < right, 1, -1) * special.ndtri_exp(np.minimum(left, right))

    def log_between(self, low: Floats, high: Floats) -> Floats:
        return np.where(low < high, log_between(self.log_tails(low), self.log_tails(high)), -np.inf)

    def truncated(self, low: Floats, high: Floats, score: Floats) -> tuple[Floats, Floats]:
        """Return the value of the given `score` under the law cut to [low, high], and the log mass there."""
        a, b = self.score(low), self.score(high)
        with np.errstate(invalid="ignore"):
            side = np.where(a + b > 0, -1.0, 1.0)
        # Mirrored into the left tail, where the normal CDF is accurate.
        a, b, score = np.minimum(side * a, side * b), np.maximum(side * a, side * b), side * score
        start = special.ndtr(a)
        mass = np.where(low < high, np.maximum(special.ndtr(b) - start, 0), 0)
        with np.errstate(divide="ignore"):
            log_mass = np.log(mass)
        inner = special.ndtri(np.clip(start + mass * special.ndtr(score), 1e-305, 1 - 1e-16))
        deep = (b < -_TINY_SCORE) & (low < high)
        if deep.any():
            start = special.log_ndtr(a[deep])
            log_mass[deep] = log_difference(special.log_ndtr(b[deep]), start)
            inner[deep] = special.ndtri_exp(np.logaddexp(start, log_mass[deep] + special.log_ndtr(score[deep])))
        held = log_mass > -np.inf
        values = self.from_score(np.where(held, side * inner, 0.0))
        return np.where(held, np.clip(values, low, high), values), log_mass


def _by_side(score: Floats, left: Callable[[Floats], Floats], right: Callable[[Floats], Floats]) -> Floats:
    """Apply a quantile function to the nearer tail of each score."""
    tail, values = special.ndtr(-np.abs(score)), np.empty(np.shape(score))
    upper = score > 0
    values[upper], values[~upper] = right(tail[upper]), left(tail[~upper])
    return values


@dataclass(frozen=True)
class Gamma(Density):
    """The unit gamma law, accurate where its tails are far below the smallest float."""

    shape: float
    support = (0.0, np.inf)

    @property
    def gamma_form(self) -> GammaForm:  # type: ignore[override]
        return GammaForm(self.shape, 1.0, 0.0)

    def log_pdf(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            inside = log_pmf(self.shape, x, 0.0) + np.log(self.shape) - np.log(x)
        return np.where(x > 0, inside, np.where((x == 0) & (self.shape == 1), 0.0, -np.inf))

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        x = np.maximum(x, 0.0)
        lower = x < special.gammaincinv(self.shape, 0.5)
        near = np.empty(x.shape)
        near[lower] = special.gammainc(self.shape, x[lower])
        near[~lower] = special.gammaincc(self.shape, x[~lower])
        deep = (near < _TINY) & (x > 0) & np.isfinite(x)
        with np.errstate(divide="ignore"):
            small, large = np.array(np.log(near)), np.log1p(-near)
        if deep.any():
            small[deep] = self._log_far_tail(x[deep])
        return np.where(lower, small, large), np.where(lower, large, small)

    def from_score(self, score: Floats) -> Floats:
        k = self.shape
        shallow = np.clip(score, -_TINY_SCORE, _TINY_SCORE)
        x = _by_side(shallow, lambda p: special.gammaincinv(k, p), lambda p: special.gammainccinv(k, p))
        deep = (shallow != score) & (x > _TINY)
        if deep.any():
            x[deep] = self._far_quantile(x[deep], special.log_ndtr(-np.abs(score[deep])))
        return x

    def _log_far_tail(self, x: Floats) -> Floats:
        """The nearer tail by its continued fraction (DLMF 8.9), of which a few levels suffice this far out."""
        k = self.shape
        upper, lower = np.zeros(x.shape), np.zeros(x.shape)
        with np.errstate(all="ignore"):
            for level in range(12, 0, -1):
                upper = level * (k - level) / (x + 2 * level + 1 - k + upper)
                lower = (k + level - 1) * x / (k + 2 * level - 1 + level * x / (k + 2 * level - lower))
            return log_pmf(k, x, 0.0) + np.log(k / np.where(x > k, x + 1 - k + upper, k - lower))

    def _far_quantile(self, x: Floats, log_tail: Floats) -> Floats:
        """Newton's method: in x on the right, in log x on the left, where each log tail is nearly linear."""
        for _ in range(50):
            current = self._log_far_tail(x)
            step = (current - log_tail) * np.exp(current - self.log_pdf(x))
            x = np.where(x > self.shape, x + step, np.maximum(x * np.exp(np.minimum(-step / x, 5)), 1e-305))
            if np.all(np.abs(step) <= 1e-12 * x):
                break
        return x


class Wrapped(Density):
    """A scipy.stats distribution, frozen or new-style."""

    def __init__(self, distribution: Any, *, continuous: bool) -> None:
        self._distribution = distribution
        self._frozen = hasattr(distribution, "ppf")
        self.continuous = continuous
        low, high = distribution.support()
        self.support = (float(low), float(high))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Wrapped) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def parameters(self) -> tuple[str, dict[str, float]] | None:
        """The name and parameters of one of scipy's own frozen distributions; None for any other."""
        from scipy import stats

        family = getattr(self._distribution, "dist", None) or self._distribution
        name = getattr(family, "name", None)
        if not isinstance(name, str) or type(getattr(stats, name, None)) is not type(family):
            return None
        names = [*(getattr(family, "shapes", None) or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, getattr(self._distribution, "args", ()), strict=False))
        given |= getattr(self._distribution, "kwds", {})
        return name, {key: float(given[key]) for key in names if key in given}

    @cached_property
    def _key(self) -> Hashable:
        if self.parameters is None:
            return id(self._distribution)
        return self.parameters[0], tuple(self.parameters[1].items())

    @cached_property
    def gamma_form(self) -> GammaForm | None:  # type: ignore[override]
        name, given = self.parameters or ("", {})
        if name not in ("gamma", "erlang", "expon", "chi2"):
            return None
        shape, unit = (given["df"] / 2, 2) if name == "chi2" else (given.get("a", 1.0), 1)
        return GammaForm(shape, unit * given.get("scale", 1.0), given.get("loc", 0.0))

    def log_pdf(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self._distribution.logpdf(x)
        # scipy's formulas overflow to NaN far outside any mass.
        return np.where(np.isnan(values), -np.inf, values)

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        law = self._distribution
        with np.errstate(all="ignore"):
            left, right = law.logcdf(x), (law.logsf(x) if self._frozen else law.logccdf(x))
        lost = np.isnan(left) | np.isnan(right)
        if lost.any():
            above = x > self.from_score(np.zeros(1))[0]
            left = np.where(lost, np.where(above, 0.0, -np.inf), left)
            right = np.where(lost, np.where(above, -np.inf, 0.0), right)
        return left, right

    def from_score(self, score: Floats) -> Floats:
        law = self._distribution
        with np.errstate(all="ignore"):
            return _by_side(score, *((law.ppf, law.isf) if self._frozen else (law.icdf, law.iccdf)))
