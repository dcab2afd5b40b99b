"""The probability that a hint's focal set is not empty, and the checks that it is not zero."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ..core.answers import Estimate
from ..core.errors import TotalConflictError, UnsupportedError
from ..core.options import Options
from ..core.variables import Real
from ..numerics.arrays import Floats
from .algebra.elimination import close
from .algebra.formulas import (
    FALSE,
    TRUE,
    Equation,
    Formula,
    Inequality,
    Name,
    all_of,
    blocks,
    clauses,
    rebuilt,
    source_of,
)
from .algebra.leaves import Leaf
from .algebra.polynomials import linear
from .algebra.pruning import is_null
from .algebra.signs import strict_direction
from .algebra.wording import describe
from .exact.line import Line
from .exact.solver import line_of, log_exact
from .sampling.runs import TARGET, Run


def contradiction(formula: Formula) -> TotalConflictError:
    detail = "" if formula == FALSE else f": no state satisfies {describe(formula)}"
    return TotalConflictError(f"The evidence is in total conflict{detail}. Correct or discount one of the sources.")


@lru_cache(maxsize=256)
def survival(formula: Formula) -> Formula:
    """Return the event that the focal set is not empty, or raise if it cannot be conditioned on."""
    event = close(formula)
    if event == FALSE:
        raise contradiction(formula)
    for part in clauses(event):
        if is_null(part):
            raise UnsupportedError(
                f"Precise evidence meets only where {describe(part)}, which has probability zero, so the answer "
                "would depend on the order of elimination (Borel's paradox). Give each exact reading or "
                "prior as ds.prior on one variable, drop one, or widen one to an interval."
            )
    return event


def exact_line(formula: Formula, x: Leaf) -> Line | None:
    """Return the exact law of the focal intervals on a real variable, if the rules give one."""
    if not isinstance(x.source, Real):
        return None
    if any(isinstance(part, Equation) for part in clauses(formula)):
        survival(formula)
    line = line_of(formula, x)
    if line is not None and line.atoms.max(initial=-np.inf) == -np.inf and line.log_total == -np.inf:
        raise contradiction(formula)
    return line


def log_exact_survival(formula: Formula) -> float | None:
    """Return ``log(1 - conflict)``, if the rules give it."""
    exact = log_exact(survival(formula))
    if exact is not None:
        if exact[0] == -np.inf:
            raise contradiction(formula)
        return exact[0]
    (x, *others) = formula.states or [None]
    line = exact_line(formula, x) if isinstance(x, Leaf) and not others else None
    return None if line is None else line.log_total


def connected(formula: Formula) -> list[Formula]:
    """Split a formula into the parts that share no variable of any kind."""
    return [all_of(block) for block in blocks(clauses(formula), lambda part: part.states | part.sources)]


@lru_cache(maxsize=256)
def bearing_on(formula: Formula, names: frozenset[Name]) -> Formula:
    """Return the part of a formula that is connected to the names. The rest only adds to the conflict."""
    wanted = {source_of(name) if source_of(name)._random else name for name in names}
    kept = []
    for part in connected(formula):
        if wanted & (part.states | part.sources):
            kept.append(part)
        elif log_exact_survival(part) is None:
            _show_possible(part)
    return all_of(kept)


def _show_possible(formula: Formula) -> None:
    run = Run(Options.of())
    run.refine(lambda: run.log_probability(survival(formula)), lambda _: 0.0)


def weight_of_conflict(formula: Formula, given: Iterable[Formula], options: Options) -> Estimate:
    """Return ``-log P(the focal set is not empty | given)``."""
    run = Run(options)
    parts = connected(formula)
    premises = []
    for premise in (part for event in given for part in connected(event)):
        same = [part for part in parts if part.sources >= premise.sources and survival(part) == premise]
        if same:
            parts.remove(same[0])
        else:
            premises.append(premise)

    def log_survival(part: Formula) -> Floats:
        exact = log_exact_survival(part) if run.may_be_exact or survival(part) == TRUE else None
        return run.log_probability(survival(part)) if exact is None else np.array(exact)

    def attempt() -> Estimate:
        weight, variance, rounding = 0.0, 0.0, 0.0
        for sign, part in [*((-1, part) for part in parts), *((1, part) for part in premises)]:
            logs = log_survival(part)
            ratios = np.exp(logs - logs.max())
            weight += sign * (logs.max() + np.log(ratios.mean()))
            rounding += 1e-13 * abs(logs.max()) * (sign > 0)
            if logs.size > 1:
                # An event that no draw missed may still fail about once in as many draws.
                variance += max(ratios.var(ddof=1) / ratios.mean() ** 2, 1 / (logs.size * run.size**2)) / logs.size
        return Estimate(weight if weight > rounding else 0.0, np.sqrt(variance))

    return run.refine(attempt, lambda weight: weight.error * max(np.exp(-weight), 0.1) / TARGET)


def surely_unbounded(formula: Formula, x: Leaf) -> list[int]:
    """Return the sides (-1, 1) on which the focal set reaches infinity, with a chance that sampling might miss."""

    def at_infinity(side: int) -> Formula:
        def atom(part: Formula) -> Formula:
            split = linear(part.expr, x) if isinstance(part, Inequality | Equation) else None
            return TRUE if split and isinstance(part, Inequality) and strict_direction(split[0]) == side else FALSE

        return rebuilt(formula, atom, lambda part: x in part.names)

    chances = {side: log_exact(at_infinity(side)) for side, end in ((-1, x.low), (1, x.high)) if np.isinf(float(end))}
    return [side for side, exact in chances.items() if exact is not None and exact[0] > -np.inf]
