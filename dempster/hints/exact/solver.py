"""Split a formula into independent blocks, and give each to the first rule that accepts it."""

import contextlib
import math
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

import numpy as np

from ...core.errors import InputError, UnsupportedError
from ...core.numbers import as_number
from ...core.variables import Auxiliary, Real
from ...numerics import wide
from ...numerics.arrays import AccuracyError, Floats, log_sum
from ..algebra.elimination import paired_out
from ..algebra.evaluation import focal_sets
from ..algebra.formulas import (
    FALSE,
    AllOf,
    Equation,
    Exists,
    Formula,
    Inequality,
    all_of,
    assigned,
    blocks,
    clauses,
    rank,
    substituted,
    zero,
)
from ..algebra.leaves import Leaf
from ..algebra.monotone import fixed_range, narrowed
from ..algebra.pruning import facts_of, is_null, pruned
from ..algebra.signs import NEGATIVE, POSITIVE
from .blocks import Block
from .gamma_sums import gamma_sums
from .laws import Certain, IntervalLaw, Meet, Mixture
from .line import Line
from .one_variable import RULE, one_variable

RULES: list[Callable[[Block], IntervalLaw | None]] = [one_variable, gamma_sums]

_NO_VARIABLE = Leaf(Real("x"), -1)
_MOST_CASES = 512
_MOST_LEAVES = 8


class RuleLaw(IntervalLaw):
    """The law that a rule gave, with the formula that it stands for."""

    def __init__(self, law: IntervalLaw, formula: Formula) -> None:
        self.formula = formula
        self.knots, self.rules = law.knots, law.rules
        self._law = law

    def log_contour(self, x: Floats) -> Floats:
        return self._checked(self._law.log_contour, x)

    def log_entry(self, x: Floats) -> Floats:
        return self._checked(self._law.log_entry, x)

    @staticmethod
    def _checked(function: Callable[[Floats], Floats], x: Floats) -> Floats:
        try:
            return function(x)
        except AccuracyError as error:
            raise UnsupportedError(
                f'The counts are too large for the exact rule: {error}. Try method="sampling".'
            ) from None


def independent(formula: Formula) -> list[Formula]:
    """Split a formula into the blocks of clauses that share no a-random variable."""
    return [block[0] if len(block) == 1 else AllOf(tuple(block)) for block in blocks(clauses(formula), _sources)]


def _sources(part: Formula) -> frozenset[Auxiliary]:
    return part.sources


@lru_cache(maxsize=256)
def line_of(formula: Formula, x: Leaf) -> Line | None:
    """Return the exact law of the focal sets on `x`, if they are intervals and rules cover every block."""
    # The rules judge signs only where the certain bounds let x be.
    certain = [part for part in clauses(formula) if not part.sources]
    for _, known in facts_of(clauses(formula)):
        certain += [Inequality(side * x, False) for side, other in ((1, NEGATIVE), (-1, POSITIVE)) if not known & other]
    inner = (narrowed(x, fixed_range(x, certain)) if certain else None) or x
    random = all_of(part for part in clauses(formula) if part.sources)
    solver = _Solver()
    laws = solver.law(all_of(certain), x), solver.law(random if inner is x else substituted(random, {x: inner}), inner)
    if laws[0] is None or laws[1] is None:
        return None
    return Line([part for law in (laws[0], laws[1]) for part in law.repeats.elements()], x)


@lru_cache(maxsize=1024)
def log_exact(event: Formula) -> tuple[float, tuple[str, ...]] | None:
    """Return the log probability of an event and the rules used, or None if a block has no rule."""
    return _Solver().event(event)


def forget() -> None:
    """Drop what was found, or not found, under the rules as they were."""
    line_of.cache_clear()
    log_exact.cache_clear()


@lru_cache(maxsize=1024)
def log_probabilities(auxiliary: Auxiliary) -> Floats:
    """Return the log probabilities of a finite auxiliary's outcomes, which may be too small for floats."""
    numbers = [as_number(probability) for probability in auxiliary._probabilities]
    if None in numbers:
        raise InputError(
            f"The probabilities of {auxiliary.name} are symbolic, which only hints on finite variables allow. "
            "Give numbers."
        )
    return wide.logarithm(np.array(numbers, dtype=object))


class _Solver:
    def __init__(self) -> None:
        self.cases = 0
        self.known: dict[Hashable, IntervalLaw | None] = {}

    def law(self, formula: Formula, x: Leaf) -> Meet | None:
        laws = []
        for block in independent(formula):
            law = self._block_law(block, x)
            if law is None:
                return None
            laws.append(law)
        return Meet(laws)

    def event(self, formula: Formula) -> tuple[float, tuple[str, ...]] | None:
        total = 0.0
        rules: list[str] = []
        for block in independent(formula):
            found = self._block_event(block)
            if found is None:
                return None
            total += found[0]
            rules += found[1]
        return total, tuple(dict.fromkeys(rules))

    def _block_law(self, block: Formula, x: Leaf) -> IntervalLaw | None:
        if x not in block.names:
            found = self._block_event(block)
            return None if found is None else Certain(-math.inf, math.inf, found[0])
        if not block.sources:
            pieces = focal_sets(block, x, {}).pieces() or [(math.inf, -math.inf)]
            return Certain(*pieces[0]) if len(pieces) == 1 else None
        if any(source._states for source in block.sources):
            laws = []
            for log_weight, case in self._cases(block):
                law = None if self.cases > _MOST_CASES else self.law(case, x)
                if law is None:
                    return None
                laws.append(Meet([Certain(-math.inf, math.inf, log_weight), law]))
            return Mixture(laws)
        return self._by_rule(block, x)

    def _block_event(self, block: Formula) -> tuple[float, Sequence[str]] | None:
        parts = clauses(block)
        if block == FALSE or any(map(is_null, parts)):
            return -math.inf, ()
        hidden = [part for part in parts if isinstance(part, Exists)]
        if len(hidden) == 1:
            body = all_of([*hidden[0].parts, *(part for part in parts if part is not hidden[0])])
            line = line_of(pruned(body), hidden[0].hidden[0])
            if line is not None:
                return line.log_total, line.law.rules
        if any(source._states for source in block.sources):
            logs = []
            rules: list[str] = []
            for log_weight, case in self._cases(block):
                found = None if self.cases > _MOST_CASES else self.event(case)
                if found is None:
                    return None
                logs.append(log_weight + found[0])
                rules += found[1]
            return float(log_sum(logs)), rules
        if hidden:
            plain = paired_out(block)
            return None if any(isinstance(part, Exists) for part in clauses(plain)) else self.event(plain)
        law = self._by_rule(pruned(block), _NO_VARIABLE)
        if law is not None:
            return float(law.log_contour(np.zeros(1))[0]), law.rules
        return self._by_solving(block) or self._by_integrating(block)

    @staticmethod
    def _by_integrating(block: Formula) -> tuple[float, Sequence[str]] | None:
        """Treat one a-random leaf as a state variable with a prior, if rules then cover the rest."""
        own = sorted(block.names, key=rank)
        if not 1 < len(own) <= _MOST_LEAVES:
            return None
        for leaf in own:
            if leaf.continuous and [other.source for other in own].count(leaf.source) == 1:
                x = Leaf(Real("x", leaf.low, leaf.high), -4)
                rest = substituted(block, {leaf: x})
                with contextlib.suppress(UnsupportedError):
                    if (line := line_of(all_of([rest, zero(x - leaf)]), x)) is not None:
                        return line.log_total, line.law.rules
        return None

    @staticmethod
    def _by_solving(block: Formula) -> tuple[float, Sequence[str]] | None:
        """Any event in one continuous leaf is a union of intervals of it."""
        if pruned(block) == FALSE:
            return -math.inf, ()
        (leaf, *others) = block.names
        if others or not leaf.continuous:
            return None
        try:
            sets = focal_sets(block, leaf, {})
        except UnsupportedError:
            return None
        return float(log_sum(leaf.density.log_between(sets.low[:, 0], sets.high[:, 0]))), (RULE,)

    def _cases(self, block: Formula) -> list[tuple[float, Formula]]:
        auxiliary = min((source for source in block.sources if source._states), key=rank)
        logs = log_probabilities(auxiliary).tolist()
        self.cases += 1
        return [(log, pruned(assigned(block, auxiliary, i))) for i, log in enumerate(logs) if log > -math.inf]

    def _by_rule(self, formula: Formula, x: Leaf) -> IntervalLaw | None:
        atoms = clauses(formula)
        if not all(isinstance(atom, Inequality | Equation) for atom in atoms):
            return None
        block = Block(atoms, x)  # type: ignore[arg-type]
        key = _likeness(block)
        if key not in self.known:
            law = next(filter(None, (rule(block) for rule in RULES)), None)
            self.known[key] = None if law is None else RuleLaw(law, formula)
        return self.known[key]


def _likeness(block: Block) -> Hashable:
    """A key that is equal for blocks that differ only in which independent copy of a variable they use."""
    if len(block.leaves) > 1:
        return block
    (leaf,) = block.leaves
    stand_in = {leaf: _NO_VARIABLE if block.x is not _NO_VARIABLE else Leaf(Real("x"), -2)}
    shapes = tuple((isinstance(atom, Equation), atom.expr.xreplace(stand_in)) for atom in block.atoms)
    return leaf.density, block.x, shapes
