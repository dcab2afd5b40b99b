"""Lower and upper CDFs and expectations of a hint on one variable: those of its focal sets' two ends."""

import math

import numpy as np

from ..core.answers import Bounds, Estimate
from ..core.errors import UnsupportedError
from ..core.options import Options
from ..core.variables import Real
from ..numerics.arrays import Floats
from ..numerics.quadrature import DivergenceError
from .algebra.elimination import project
from .algebra.formulas import Formula, all_of, zero
from .algebra.leaves import Leaf
from .conflict import bearing_on, exact_line, surely_unbounded
from .counting import counting
from .exact.line import FAR, Line
from .focal import FocalSets
from .sampling.runs import TARGET, Run
from .sampling.sampler import Draws
from .sampling.tails import tail_power

_LIGHTEST_POWER = 1.6


def sampled_cdf(formula: Formula, x: Leaf, points: Floats, options: Options) -> list[Bounds] | None:
    """Return the CDFs at many points from one sample, or None if each point should be asked on its own."""
    formula, run = bearing_on(formula, frozenset([x])), Run(options)
    model = None if isinstance(x.source, Real) else counting(formula, x)
    exact = exact_line(formula, x) if model is None else exact_line(model.formula, model.rate)
    focal = FocalSets.of(formula, x, options.rng)
    if focal is None or len(points) < 2 or options.method == "exact" or (run.may_be_exact and exact is not None):
        return None

    def measure(draws: Draws) -> tuple[Floats, list[Floats]]:
        sets, log_weight = focal(draws)
        return log_weight, [end <= at for end in sets.hull()[::-1] for at in points]

    found = run.refine(
        lambda: run.shares(focal.event, focal.names, measure), lambda f: max(e.error for e in f) / TARGET
    )
    return list(map(Bounds, found[: len(points)], found[len(points) :]))


def expectation(formula: Formula, x: Leaf, options: Options) -> Bounds:
    """Return the means of the least and of the greatest point of the focal set."""
    formula, run = bearing_on(formula, frozenset([x])), Run(options)
    exact = _exact_means(formula, x) if run.may_be_exact else None
    return _sampled_means(formula, x, run) if exact is None else Bounds(*map(Estimate, exact))


def _exact_means(formula: Formula, x: Leaf) -> tuple[float, float] | None:
    if not isinstance(x.source, Real):
        model = counting(formula, x)
        free = model is not None and model.allowed.pieces() == [(-model.shift, model.process.last - model.shift)]
        rates = _exact_means(model.formula, model.rate) if model is not None and free else None
        if model is None or rates is None:
            return None
        # The mean count is in proportion to the rate.
        factor = 1 if math.isinf(model.process.last) else model.process.last
        return factor * rates[0] - model.shift, factor * rates[1] - model.shift
    line = exact_line(formula, x)
    if line is None:
        return None
    lower = _mean_start(line)
    if math.isfinite(lower):
        try:
            return lower, lower + math.exp(
                line.tabulate(line.law.log_contour, -np.inf, np.inf).log_total - line.log_total
            )
        except DivergenceError:
            return lower, math.inf
    opposite = Leaf(Real(f"-{x.source.name}", -x.high, -x.low))
    mirrored = exact_line(project(all_of([formula, zero(x + opposite)]), [x]), opposite)
    return None if mirrored is None else (lower, -_mean_start(mirrored))


def _mean_start(line: Line) -> float:
    if np.any(line.atoms[line.knots <= -FAR] > -np.inf):
        return -math.inf
    return line.mean(line.law.log_entry, line.atoms, line.log_total)


def _sampled_means(formula: Formula, x: Leaf, run: Run) -> Bounds:
    focal = FocalSets.required(formula, x, run.options.rng)
    infinite = [side in surely_unbounded(formula, x) for side in (-1, 1)]

    def attempt() -> tuple[list[Estimate], list[Floats]]:
        kept: list[Floats] = []

        def measure(draws: Draws) -> tuple[Floats, list[Floats]]:
            sets, log_weight = focal(draws)
            ends = np.stack(sets.hull())
            infinite[:] = infinite | np.isinf(ends[:, log_weight > -np.inf]).any(axis=1)
            ends = np.where(np.isfinite(ends), ends, 0)
            kept.append(np.vstack([ends, log_weight])[:, log_weight > -np.inf])
            return log_weight, list(ends)

        return run.shares(focal.event, focal.names, measure, floor=False), list(np.hstack(kept))

    def excess(result: tuple[list[Estimate], list[Floats]]) -> float:
        spreads = [np.ptp(np.percentile(ends, [5, 95])) for ends in result[1][:2]]
        return max(mean.error for mean in result[0]) / max(TARGET * max(spreads), 1e-300)

    means, (*ends, log_weight) = run.refine(attempt, excess)
    for values, unbounded in zip(ends, infinite, strict=True):
        heavy = tail_power(np.abs(values - np.median(values)), np.exp(log_weight - log_weight.max())) < _LIGHTEST_POWER
        if heavy and not unbounded and math.isinf(x.high - x.low):
            raise UnsupportedError(
                f"The focal sets of {x.source.name} have so heavy a tail that their mean, if it exists, cannot be "
                f"sampled reliably. Bound {x.source.name}, or use cdf."
            )
    return Bounds(
        *(Estimate(s * math.inf) if far else mean for s, far, mean in zip((-1, 1), infinite, means, strict=True))
    )
