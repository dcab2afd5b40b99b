"""Choose how the plausibility transform of a hint on one real or count variable is computed."""

import numpy as np

from ...core.options import Options
from ...core.variables import Count
from ..algebra.formulas import Formula
from ..algebra.leaves import Leaf
from ..conflict import bearing_on, exact_line, log_exact_survival, surely_unbounded
from ..counting import counting
from ..focal import FocalSets
from ..sampling.runs import TARGET, Run
from .integrated import IntegratedCount, IntegratedReal, improper
from .interface import CountTransform, Law, RealTransform, Transform
from .sampled import SampledCount, SampledReal


def transform(formula: Formula, x: Leaf, options: Options) -> Transform:
    """Return the transform of a formula whose only state variable is `x`."""
    formula, run = bearing_on(formula, frozenset([x])), Run(options)
    name, is_count = x.source.name, isinstance(x.source, Count)
    law = exact_law(formula, x) if run.may_be_exact else None
    if law is None:
        if surely_unbounded(formula, x):
            raise improper(name)
        focal = FocalSets.required(formula, x, options.rng)
        support = (float(x.low), float(x.high))
        # Later questions cannot enlarge the sample, so it is sized on the CDF at the quartiles.
        law = run.refine(
            lambda: SampledCount(name, focal, run) if is_count else SampledReal(name, focal, run, support),
            lambda law: max(law.error("cdf", at) for at in law.ppf(np.array([0.25, 0.5, 0.75]))) / (0.6 * TARGET),
        )
    return CountTransform(name, law) if is_count else RealTransform(name, law)


def exact_law(formula: Formula, x: Leaf) -> Law | None:
    """Return the numbers behind the transform, if the rules give them."""
    if not isinstance(x.source, Count):
        line = exact_line(formula, x)
        return None if line is None else IntegratedReal(line)
    model = counting(formula, x)
    line = None if model is None else exact_line(model.formula, model.rate)
    if model is None or line is None:
        return None
    log_exact_survival(formula)
    return IntegratedCount(x.source.name, model, line)
