"""The `Hint` class: the DSM interface over a formula."""

import itertools
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from ..core.answers import PQR, Estimate
from ..core.assertions import Assertion
from ..core.assertions import all_of as all_assertions
from ..core.dsm import DSM
from ..core.errors import InputError, TotalConflictError, UnsupportedError, listing
from ..core.numbers import checked_count, checked_number
from ..core.options import Method, Options, Seed, generator
from ..core.truth import frame_shape
from ..core.variables import Auxiliary, Finite, Variable, distinct
from . import conflict, focal
from .algebra.elimination import project
from .algebra.formulas import FALSE, TRUE, Formula, Name, all_of, any_of, clauses, state_is
from .algebra.leaves import Leaf
from .algebra.pruning import pruned
from .algebra.translation import formula_of
from .algebra.wording import describe
from .bounds import Bounds, bounds_of
from .questions import Question
from .transforms.choice import transform


class Hint(DSM):
    """Evidence as an assertion about state variables and a-random variables.

    Fix the a-random variables, and the states that satisfy the assertion are the focal set. An assertion
    with no a-random variable is certain evidence. Hints that share an a-random variable are dependent,
    and combining them counts it once.

    Parameters
    ----------
    assertion : Assertion

    References
    ----------
    J. Kohlas and P.-A. Monney, *A Mathematical Theory of Hints* (1995).

    Examples
    --------
    One flip of a bent coin lands heads:

    >>> import dempster as ds
    >>> from scipy import stats
    >>> p = ds.Real("p", low=0, high=1)
    >>> heads = ds.Hint(ds.Auxiliary("U", stats.uniform()) <= p)
    >>> heads.pqr(p > 0.25)
    PQR(p=0.75, q=0, r=0.25)
    """

    _variables: tuple[Variable, ...]
    _formula: Formula
    _given: tuple[Formula, ...]
    """Events on which discounting has conditioned the a-random variables. Their failure is not conflict."""

    def __init__(self, assertion: Assertion) -> None:
        if not isinstance(assertion, Assertion):
            raise InputError(f"A Hint takes an assertion, such as U <= p, not {assertion!r:.80}.")
        variables, formula = distinct(assertion.variables), formula_of(assertion)
        if formula == FALSE:
            raise TotalConflictError(f"No state satisfies {assertion}. Check it against the domains.")
        self._define(variables, formula)

    def _define(self, variables: tuple[Variable, ...], formula: Formula, given: Iterable[Formula] = ()) -> None:
        if formula == FALSE:
            raise conflict.contradiction(formula)
        self._variables, self._formula, self._given = variables, formula, tuple(given)

    @staticmethod
    def _of(variables: tuple[Variable, ...], formula: Formula, given: Iterable[Formula] = ()) -> "Hint":
        hint = object.__new__(Hint)
        hint._define(variables, formula, given)
        return hint

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self._variables

    @cached_property
    def auxiliaries(self) -> tuple[Auxiliary, ...]:
        """The a-random variables, in the order of their creation."""
        return tuple(sorted(self._formula.sources, key=lambda source: source._identity))

    def __and__(self, other: DSM | Assertion) -> "Hint":
        if isinstance(other, Assertion):
            other = Hint(other)
        if not isinstance(other, Hint):
            return NotImplemented
        for one, two in ((self, other), (other, self)):
            for event in set(one._given).difference(two._given):
                if shared := event.sources & two._formula.sources:
                    raise UnsupportedError(
                        f"A hint with conflict was discounted, and shares {listing(sorted(s.name for s in shared))} "
                        "with other evidence, which has no clear meaning. Combine the dependent hints first, "
                        "or state the source's reliability as an Auxiliary in the assertion."
                    )
        variables = distinct(self._variables + other._variables)
        return Hint._of(variables, all_of([self._formula, other._formula]), dict.fromkeys(self._given + other._given))

    def project(self, *variables: Variable | str) -> "Hint":
        kept = self._select(variables)
        formula = project(self._formula, self._formula.states.difference(map(_name, kept)))
        certain = all_of(part for part in clauses(formula) if not part.sources)
        if pruned(certain) == FALSE or formula == FALSE:
            raise conflict.contradiction(self._formula)
        return Hint._of(kept, formula, self._given)

    def extend(self, *variables: Variable) -> "Hint":
        return Hint._of(self._extended(variables), self._formula, self._given)

    def discount(self, rate: float) -> "Hint":
        rate = checked_number("The discount rate", rate, 0, 1)  # type: ignore[assignment]
        if rate == 1:
            return Hint._of(self._variables, TRUE)
        event, formula = conflict.survival(self._formula), self._formula
        if rate:
            source = Auxiliary("source", {"reliable": 1 - rate, "unreliable": rate})
            formula = any_of(all_of([state_is(source, i), part]) for i, part in enumerate([formula, event]))
        return Hint._of(self._variables, formula, [event] if event != TRUE else [])

    @cached_property
    def weight_of_conflict(self) -> Estimate:
        return conflict.weight_of_conflict(self._formula, self._given, Options.of())

    @property
    def conflict(self) -> Estimate:
        weight = self.weight_of_conflict
        return Estimate(-math.expm1(-weight) + 0.0, weight.error * math.exp(-weight))

    def pqr(
        self, assertion: Assertion, *, method: Method = "auto", samples: int | None = None, rng: Seed = None
    ) -> PQR:
        return Question(self._formula, self._asked(assertion), Options.of(method, samples, rng)).pqr()

    def plausibility(
        self, assertion: Assertion, *, method: Method = "auto", samples: int | None = None, rng: Seed = None
    ) -> Estimate:
        return Question(self._formula, self._asked(assertion), Options.of(method, samples, rng)).plausibility()

    def commonality(
        self, assertion: Assertion, *, method: Method = "auto", samples: int | None = None, rng: Seed = None
    ) -> Estimate:
        options = Options.of(method, samples, rng)
        return Question(self._formula, self._asked(assertion), options, marginal=False).commonality()

    def plausibility_transform(self, *, method: Method = "auto", samples: int | None = None, rng: Seed = None) -> Any:
        """Return the probability law that is proportional to the plausibility of each single state.

        For a real variable it has scipy's `pdf`, `cdf`, `sf`, `ppf`, `interval`, `median`, `mean` and `rvs`;
        for a count, the same with `pmf`. For finite variables it is a dict from state to probability. A
        precise DSM gives its own law. Raises `ImproperError` if the plausibilities have no finite total.
        """
        options = Options.of(method, samples, rng)
        finite = [variable for variable in self._variables if isinstance(variable, Finite)]
        if len(finite) < len(self._variables):
            return transform(self._formula, self._only("A plausibility transform"), options)
        frame_shape(finite)
        contour = {}
        for states in itertools.product(*(variable.states for variable in finite)):
            point = all_assertions(variable == state for variable, state in zip(finite, states, strict=True))
            contour[states[0] if len(states) == 1 else states] = self.plausibility(
                point, method=method, samples=samples, rng=options.rng
            )
        total, spread = sum(contour.values()), sum(value.error for value in contour.values())
        return {state: Estimate(v / total, (v.error + spread * v / total) / total) for state, v in contour.items()}

    def sample(self, size: int, *, rng: Seed = None) -> Any:
        """Draw focal sets from the normalised DSM.

        On one real or count variable the result is an array of shape ``(size, 2)`` that holds the ends of
        each interval. Where a focal set may be a union, it has shape ``(size, pieces, 2)`` and is padded
        with NaN. On several variables it is a list of assertions.
        """
        size, random = checked_count("size", size), generator(rng)
        formula = conflict.bearing_on(self._formula, self._formula.states)
        if len(self._variables) == 1 and not isinstance(self._variables[0], Finite):
            return focal.sample_intervals(formula, Leaf(self._variables[0]), size, random)
        return focal.sample_assertions(formula, size, random)

    @property
    def bounds(self) -> Bounds:
        """The `lower` and `upper` ends of the a-random interval of the one variable, in sympy."""
        return bounds_of(self._formula, self._only("bounds"))

    def __repr__(self) -> str:
        return f"<Hint on {listing(self._variables) or 'no variable'}: {describe(self._formula, most=4)}>"

    def _only(self, what: str) -> Leaf:
        if len(self._variables) != 1 or isinstance(self._variables[0], Finite):
            raise UnsupportedError(
                f"{what} needs a hint on one real or count variable, and this one is on: "
                f"{listing(self._variables) or 'none'}. Project it onto one first."
            )
        return Leaf(self._variables[0])

    def _asked(self, assertion: Assertion) -> Formula:
        if not isinstance(assertion, Assertion):
            raise InputError(f"Expected an assertion, such as s <= 3, not {assertion!r:.80}.")
        self._select(assertion.variables)
        return formula_of(assertion)


def _name(variable: Variable) -> Name:
    return variable if isinstance(variable, Finite) else Leaf(variable)
