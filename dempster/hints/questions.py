"""Belief, plausibility and commonality of an assertion under a hint."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import sympy

from ..core.answers import PQR, Estimate
from ..core.errors import TooLargeError, UnsupportedError
from ..core.options import Options
from ..core.variables import Count
from ..numerics.arrays import Floats
from ..numerics.interval_sets import IntervalSets
from .algebra.elimination import close, paired_out, project
from .algebra.evaluation import state_sets, truth
from .algebra.formulas import (
    FALSE,
    TRUE,
    Equation,
    Formula,
    Inequality,
    Name,
    all_of,
    clauses,
    negation,
    nonnegative,
    substituted,
    zero,
)
from .algebra.leaves import Leaf, rational
from .algebra.pruning import pruned
from .conflict import bearing_on, exact_line, log_exact_survival, survival
from .counting import counting
from .exact.laws import IntervalLaw
from .exact.line import NEGLIGIBLE, Line, is_point
from .exact.solver import RuleLaw, log_exact
from .focal import FocalSets, random_names
from .sampling.runs import TARGET, Run, probability
from .sampling.sampler import Draws

Pieces = list[tuple[float, float]]


@lru_cache(maxsize=64)
def _about(formula: Formula, states: frozenset[Name]) -> Formula:
    return project(formula, formula.states - states)


class Question:
    """An assertion put to a hint. Each answer is exact if the rules allow, and sampled otherwise."""

    def __init__(self, formula: Formula, assertion: Formula, options: Options, *, marginal: bool = True) -> None:
        names = assertion.names if marginal else assertion.names | formula.states
        self.formula = bearing_on(_about(formula, assertion.states) if marginal else formula, names)
        self.assertion = assertion
        self.run = Run(options)
        (x, *others) = names or [None]
        self.x = x if isinstance(x, Leaf) and not x.random and not others else None
        self.line = exact_line(self.formula, self.x) if self.x is not None and self.run.may_be_exact else None

    def pqr(self) -> PQR:
        if self.assertion in (TRUE, FALSE):
            return PQR(*(Estimate(value) for value in (self.assertion == TRUE, self.assertion == FALSE, 0)))
        return self.run.refine(lambda: PQR(*self._pqr()), lambda answer: answer.error / TARGET)

    def plausibility(self) -> Estimate:
        if self.line is not None and len(pieces := self._set(self.assertion).pieces()) == 1:
            return probability(np.exp(self.line.log_meets(*pieces[0]) - self.line.log_total))
        if (
            self.line is None
            and (exact := self._exact_share(close(all_of([self.formula, self.assertion])))) is not None
        ):
            return probability(exact)
        q = self.pqr().q
        return Estimate(1 - q, q.error)

    def commonality(self) -> Estimate:
        if close(self.assertion) == FALSE:
            return Estimate(1)
        return self.run.refine(self._commonality, lambda answer: answer.error / TARGET)

    def _pqr(self) -> Sequence[Estimate]:
        if self.x is not None:
            inside, outside = self._set(self.assertion), self._set(negation(self.assertion))
            found = self._by_convexity(inside.pieces(), outside.pieces())
            if found is not None:
                return [probability(value) for value in found]

        def outcomes(meets: Floats, misses: Floats) -> list[Floats]:
            return [meets & ~misses, misses & ~meets, meets & misses]

        def by_sets() -> list[Estimate] | None:
            return self._sample_sets(lambda sets: outcomes((sets & inside).inhabited, (sets & outside).inhabited))

        try:
            possible = [close(all_of([self.formula, side])) for side in (self.assertion, negation(self.assertion))]
        except (UnsupportedError, TooLargeError):
            # Drawn focal sets need no further elimination.
            if sampled := by_sets():
                return sampled
            raise
        shares = [self._exact_share(event) for event in possible]
        if shares[0] is not None and shares[1] is not None:
            return [probability(value) for value in (1 - shares[1], 1 - shares[0], shares[0] + shares[1] - 1)]

        return (
            self._by_plausibilities(possible)
            or by_sets()
            or self._sample_events(possible, lambda holds: outcomes(*holds))
        )

    def _by_plausibilities(self, possible: list[Formula]) -> list[Estimate] | None:
        """Sample the two plausibilities apart, if their events are plain inequalities.

        The last variable of each is then integrated out by its CDF, which is far more accurate than counting
        outcomes. With much conflict the errors of a ratio's two parts would add up instead of cancelling.
        """
        events = [paired_out(event) for event in (*possible, survival(self.formula))]
        plain = all(isinstance(part, Inequality) for event in events for part in clauses(event))
        if not plain or any(isinstance(part, Equation) for part in clauses(self.formula)):
            return None
        log_total = self.run.log_probability(events[2])
        if np.mean(np.exp(log_total)) < 0.3:
            return None
        meets, misses = (np.exp(self.run.log_probability(event) - log_total) for event in events[:2])
        found = [probability(value) for value in (1 - misses, 1 - meets, meets + misses - 1)]
        # Replicates of a count can agree by chance, while each is still off by up to one draw.
        floor = 0 if max(meets.size, misses.size) == 1 else (1 / 8 if self.run.counted else 1e-3) / self.run.size
        return [Estimate(value / sum(found), max(value.error, floor)) for value in found]

    def _by_convexity(self, inside: Pieces, outside: Pieces) -> tuple[Floats, Floats, Floats] | None:
        """A focal set with no gaps is inside a union of intervals only if it is inside one of them."""
        within = self._within_line if self.line is not None else self._within_counts
        beliefs = [[within(*piece) for piece in pieces] for pieces in (inside, outside)]
        if any(belief is None for side in beliefs for belief in side):
            return None
        p, q = (sum((belief for belief in side if belief is not None), np.zeros(())) for side in beliefs)
        if self.line is None:
            return p, q, np.where(np.abs(1 - p - q) < 1e-12, 0.0, 1 - p - q)
        # Where at most one boundary can be crossed, r is known directly, however small it is.
        crossings = [self.line.log_crosses(high) for _, high in sorted(inside + outside)[:-1]]
        crossed = [np.exp(log - self.line.log_total) for log in crossings if log > -np.inf]
        return p, q, 1 - p - q if len(crossed) > 1 else np.array(sum(crossed))

    def _within_line(self, low: float, high: float) -> Floats:
        assert self.line is not None
        return self.line.within(low, high, self._covering(self.line))

    def _covering(self, line: Line) -> Callable[[IntervalLaw, float, float], Floats]:
        def covers(law: IntervalLaw, low: float, high: float) -> Floats:
            assert isinstance(law, RuleLaw)
            ends = np.array([low, high])
            if is_point(low, high) or np.any(law.log_contour(ends) == -np.inf):
                return law.log_contour(ends).min()
            # The laws of rules are continuous, so an open end is as good as the closed one.
            points = [rational(0 if abs(end) < 1e-300 else float(f"{end:.15g}")) for end in ends]
            (x,) = law.formula.states
            event = pruned(all_of(substituted(law.formula, {x: at}) for at in points))
            if log_exact(event) is None and line.log_contour(ends).min() - line.log_total < np.log(NEGLIGIBLE):
                return np.array(-np.inf)
            return self.run.log_probability(event)

        return covers

    def _within_counts(self, first: float, last: float) -> Floats | None:
        x = self.x
        assert x is not None
        model = counting(self.formula, x) if isinstance(x.source, Count) and self.run.may_be_exact else None
        if model is None or not (model.convex or model.precise):
            return None

        def meets(low: float, high: float) -> float | None:
            bounds = [nonnegative(x - int(low)), TRUE if np.isinf(high) else nonnegative(int(high) - x)]
            return self._exact_share(close(all_of([self.formula, *bounds])))

        if model.precise:
            return None if (share := meets(first, last)) is None else np.array(share)
        sides = [meets(0, first - 1), 0.0 if np.isinf(last) else meets(last + 1, np.inf)]
        if sides[0] is None or sides[1] is None:
            return None
        both = self._share(self._holding([first - 1, last + 1])) if all(sides) else 0.0
        return np.array(1 - sides[0] - sides[1] + both)

    def _commonality(self) -> Estimate:
        if self.x is not None:
            pieces = self._set(self.assertion).pieces()
            low, high = pieces[0][0], pieces[-1][1]
            if self.line is not None:
                return probability(
                    np.exp(self.line.log_covers(low, high, self._covering(self.line)) - self.line.log_total)
                )
            model = counting(self.formula, self.x) if isinstance(self.x.source, Count) else None
            if model is not None and np.isfinite(high) and (model.convex or low == high):
                exact = self._exact_share(self._holding([low, high]))
                if exact is not None:
                    return probability(exact)

            def holds_all(sets: IntervalSets) -> list[Floats]:
                return [np.all([((sets.low <= a) & (sets.high >= b)).any(axis=0) for a, b in pieces], axis=0)]

            if (model is not None or not self.run.may_be_exact) and (sampled := self._sample_sets(holds_all)):
                return sampled[0]
        fixed = {x for part in clauses(self.assertion) if self._fixes_one(part) for x in part.states}
        if fixed >= self.formula.states:
            event = close(all_of([self.formula, self.assertion]))
        else:
            escapes = close(all_of([self.assertion, negation(all_of(p for p in clauses(self.formula) if p.states))]))
            event = pruned(all_of([*(p for p in clauses(self.formula) if not p.states), negation(escapes)]))
        exact = self._exact_share(event)
        return self._sample_events([event], lambda holds: holds)[0] if exact is None else probability(exact)

    @staticmethod
    def _fixes_one(part: Formula) -> bool:
        if isinstance(part, Equation):
            return len(part.names) == 1 and not sympy.diff(part.expr, *part.names).free_symbols
        return len(part.names) == 1 and np.count_nonzero(getattr(part, "table", ())) == 1

    def _set(self, assertion: Formula) -> IntervalSets:
        assert self.x is not None
        return state_sets(assertion, self.x, {})

    def _holding(self, points: Sequence[float]) -> Formula:
        """Return the event that the focal set holds all the points."""
        return pruned(all_of(close(all_of([self.formula, zero(self.x - rational(at))])) for at in points))

    def _exact_share(self, event: Formula) -> float | None:
        """Return the probability of an event that implies no conflict, given no conflict."""
        log_total = log_exact_survival(self.formula) if self.run.may_be_exact else None
        exact = None if log_total is None else log_exact(event)
        return None if exact is None or log_total is None else float(np.exp(exact[0] - log_total))

    def _share(self, event: Formula) -> Floats:
        return np.exp(self.run.log_probability(event) - log_exact_survival(self.formula))

    def _sample_sets(self, quantities: Callable[[IntervalSets], list[Floats]]) -> list[Estimate] | None:
        focal = None if self.x is None else FocalSets.of(self.formula, self.x, self.run.options.rng)
        if focal is None:
            return None

        def measure(draws: Draws) -> tuple[Floats, list[Floats]]:
            sets, log_weight = focal(draws)
            return log_weight, quantities(sets)

        return self.run.shares(focal.event, focal.names, measure)

    def _sample_events(
        self, events: list[Formula], quantities: Callable[[list[Floats]], list[Floats]]
    ) -> list[Estimate]:
        def measure(draws: Draws) -> tuple[Floats, list[Floats]]:
            return draws.log_weight, quantities([truth(event, draws.values) for event in events])

        names = frozenset().union(*map(random_names, events))
        return self.run.shares(survival(self.formula), names, measure)
