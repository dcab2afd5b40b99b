"""Laws that a user gives: scipy.stats distributions, and products of their densities."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats
from .densities import Density, GammaForm, by_side
from .quadrature import tabulate


class Wrapped(Density):
    """A scipy.stats distribution, frozen or new-style."""

    def __init__(self, distribution: Any, *, continuous: bool) -> None:
        self.scipy = distribution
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

        family = getattr(self.scipy, "dist", None) or self.scipy
        name = getattr(family, "name", None)
        if not isinstance(name, str) or type(getattr(stats, name, None)) is not type(family):
            return None
        names = [*(getattr(family, "shapes", None) or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, getattr(self.scipy, "args", ()), strict=False))
        given |= getattr(self.scipy, "kwds", {})
        return name, {key: float(given[key]) for key in names if key in given}

    @cached_property
    def _key(self) -> Hashable:
        if self.parameters is None:
            return id(self.scipy)
        return self.parameters[0], tuple(self.parameters[1].items())

    @cached_property
    def gamma_form(self) -> GammaForm | None:  # type: ignore[override]
        if self.parameters is None:
            return self._fitted_gamma()
        name, given = self.parameters
        if name not in ("gamma", "erlang", "expon", "chi2"):
            return None
        shape, unit = (given["df"] / 2, 2) if name == "chi2" else (given.get("a", 1.0), 1)
        return GammaForm(shape, unit * given.get("scale", 1.0), given.get("loc", 0.0))

    def _fitted_gamma(self) -> GammaForm | None:
        """Recognise a gamma that does not say so, such as a scaled new-style one, by its density."""
        if not (self.continuous and np.isfinite(self.support[0]) and self.support[1] == np.inf):
            return None
        x = self.from_score(np.linspace(-4, 7, 23)) - self.support[0]
        logs = self.log_pdf(x + self.support[0])
        if not (np.all(x > 0) and np.isfinite(x).all() and np.isfinite(logs).all()):
            return None
        terms = np.stack([np.ones(len(x)), np.log(x / x[8]), 1 - x / x[8]], axis=1)
        fit = np.linalg.lstsq(terms, logs)[0]
        if np.abs(terms @ fit - logs).max() > 1e-10 or fit[1] <= -1 or fit[2] <= 0:
            return None
        return GammaForm(float(f"{fit[1] + 1:.10g}"), float(f"{x[8] / fit[2]:.10g}"), self.support[0])

    def log_pdf(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = self.scipy.logpdf(x)
        # scipy's formulas overflow to NaN far outside any mass.
        return np.where(np.isnan(values), -np.inf, values)

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        law = self.scipy
        with np.errstate(all="ignore"):
            left, right = law.logcdf(x), (law.logsf(x) if self._frozen else law.logccdf(x))
        lost = np.isnan(left) | np.isnan(right)
        if lost.any():
            above = x > self.from_score(np.zeros(1))[0]
            left = np.where(lost, np.where(above, 0.0, -np.inf), left)
            right = np.where(lost, np.where(above, -np.inf, 0.0), right)
        return left, right

    def from_score(self, score: Floats) -> Floats:
        law = self.scipy
        with np.errstate(all="ignore"):
            return by_side(score, *((law.ppf, law.isf) if self._frozen else (law.icdf, law.iccdf)))


class Product(Density):
    """The normalised product of some densities, by quadrature."""

    def __init__(self, parts: tuple[Density, ...]) -> None:
        self._parts = parts
        self.support = (max(part.support[0] for part in parts), min(part.support[1] for part in parts))
        medians = [float(part.from_score(np.zeros(1))[0]) for part in parts]
        self._table = tabulate(self._log_product, *self.support, medians)
        self.is_empty = self._table.log_total == -np.inf
        forms = [form for part in parts if (form := part.gamma_form) and form.shift == self.support[0]]
        if len(forms) == len(parts):
            shape, rate = sum(form.shape - 1 for form in forms) + 1, sum(1 / form.scale for form in forms)
            self.gamma_form = GammaForm(shape, 1 / rate, self.support[0])

    def _log_product(self, x: Floats) -> Floats:
        return sum((part.log_pdf(x) for part in self._parts), np.zeros(x.shape))

    def log_pdf(self, x: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.fmax(self._log_product(x) - self._table.log_total, -np.inf)

    def log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore"):
            return np.log(self._table.cdf(x)), np.log(self._table.sf(x))

    def from_score(self, score: Floats) -> Floats:
        return by_side(score, self._table.ppf, self._table.isf)
