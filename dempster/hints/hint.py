"""The `Hint` class: the DSM interface over a formula."""

import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

from ..core.answers import PQR, Bounds, Estimate, stacked
from ..core.assertions import Assertion
from ..core.display.pages import Block
from ..core.display.spans import Span, shortened
from ..core.dsm import DSM
from ..core.errors import InputError, TotalConflictError, UnsupportedError, listing
from ..core.expressions import as_expression
from ..core.numbers import checked_array, checked_count
from ..core.options import Method, Options, Seed, generator
from ..core.variables import Auxiliary, Count, Finite, Real, Variable, distinct
from ..finite.frames import Frame
from ..finite.mass import Mass
from ..finite.storage.kinds import FLOAT, Conflict, checked_weight
from ..numerics.bitsets import flags_of, mask_of
from . import conflict, display, focal, priors, summaries
from .algebra.elimination import project
from .algebra.evaluation import tabulated
from .algebra.formulas import FALSE, TRUE, Formula, Name, all_of, any_of, clauses, relation, state_is, substituted
from .algebra.leaves import Leaf
from .algebra.pruning import pruned
from .algebra.translation import assertion_of, formula_of
from .algebra.wording import describe
from .bounds import bounds_of
from .finite_form import formula_of_mass, is_finite, mass_of
from .history import NO_HISTORY, History
from .maps import formula_of_map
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
    _history: History
    _origin: tuple[Any, ...] = ()
    """The call that made the hint, by its name and arguments; empty for one that came from others."""

    def __init__(self, assertion: Assertion) -> None:
        if not isinstance(assertion, Assertion):
            raise InputError(f"A Hint takes an assertion, such as U <= p, not {assertion!r:.80}.")
        variables, formula = distinct(assertion.variables), formula_of(assertion)
        if formula == FALSE:
            raise TotalConflictError(f"No state satisfies {assertion}. Check it against the domains.")
        self._define(variables, formula)
        self._origin = ("assertion", assertion)

    def _define(self, variables: tuple[Variable, ...], formula: Formula, history: History = NO_HISTORY) -> None:
        if formula == FALSE:
            raise conflict.contradiction(formula)
        self._variables, self._formula, self._history = variables, formula, history

    @staticmethod
    def _of(variables: tuple[Variable, ...], formula: Formula, history: History = NO_HISTORY) -> "Hint":
        hint = object.__new__(Hint)
        hint._define(variables, formula, history)
        return hint

    @staticmethod
    def _of_mass(mass: Mass) -> "Hint":
        spent = mass._history.spent if mass._history else frozenset()
        carried = {uuid.uuid4().hex: mass._whole_conflict()} if mass.conflict != 0 else {}
        return Hint._of(mass.variables, formula_of_mass(mass), History((), carried, spent))

    @staticmethod
    def from_map(variable: Any, auxiliary: Auxiliary, function: Callable[[Any], Any]) -> "Hint":
        """Make a hint from its multivalued map, given as a function of one a-random variable.

        Parameters
        ----------
        variable : Variable, or list of Finite
        auxiliary : Auxiliary
        function : callable
            For a finite auxiliary, it takes an outcome and returns the focal set: in any form that `Mass`
            accepts or, on a real or count variable, as `intervals` takes it. For a continuous auxiliary, it
            takes an array of values and returns the arrays ``(low, high)``; ``low > high`` is the empty set.
            Answers are then sampled.

        Examples
        --------
        >>> import dempster as ds
        >>> suspect = ds.Finite("suspect", ["Peter", "John", "Mary"])
        >>> witness = ds.Auxiliary("witness", {"sober": 0.8, "drunk": 0.2})
        >>> ds.Hint.from_map(suspect, witness, lambda w: "Mary" if w == "sober" else ...).pqr("Mary")
        PQR(p=0.8, q=0, r=0.2)
        """
        if not isinstance(auxiliary, Auxiliary) or not callable(function):
            raise InputError("from_map takes a variable, an Auxiliary, and a function of the auxiliary's value.")
        variables = (variable,) if isinstance(variable, Variable) else Frame.of(variable).variables
        return Hint._of(variables, formula_of_map(variable, auxiliary, function))

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self._variables

    @cached_property
    def auxiliaries(self) -> tuple[Auxiliary, ...]:
        """The a-random variables, in the order of their creation."""
        return tuple(sorted(self._formula.sources, key=lambda source: source._identity))

    def __and__(self, other: DSM | Assertion) -> "Hint":
        if isinstance(other, Assertion | Mass):
            other = Hint(other) if isinstance(other, Assertion) else Hint._of_mass(other)
        if not isinstance(other, Hint):
            return NotImplemented
        self._history.check(other._history, other._formula)
        other._history.check(self._history, self._formula)
        variables = distinct(self._variables + other._variables)
        formulas, history = [self._formula, other._formula], self._history.joined(other._history)
        for variable in self._history.priors.keys() & other._history.priors.keys():
            own = self._history.priors[variable], other._history.priors[variable]
            history.priors[variable] = merged = priors.product(*own)
            formulas = [substituted(formula, {Leaf(prior): Leaf(merged) for prior in own}) for formula in formulas]
        return Hint._of(variables, all_of(formulas), history)

    def __rand__(self, other: DSM | Assertion) -> DSM:
        return Hint._of_mass(other) & self if isinstance(other, Mass) else super().__rand__(other)

    def project(self, *variables: Variable | str) -> "Hint":
        kept = self._select(variables)
        formula = project(self._formula, self._formula.states.difference(map(_name, kept)))
        certain = all_of(part for part in clauses(formula) if not part.sources)
        if pruned(certain) == FALSE or formula == FALSE:
            raise conflict.contradiction(self._formula)
        history = self._history
        if history.priors:
            history = replace(history, priors={v: history.priors[v] for v in history.priors.keys() & kept})
        return Hint._of(kept, formula, history)

    def extend(self, *variables: Variable) -> "Hint":
        return Hint._of(self._extended(variables), self._formula, self._history)

    def discount(self, rate: Any) -> "Hint":
        rate = checked_weight("The discount rate", rate, 1)
        if rate == 1:
            return Hint._of(self._variables, TRUE)
        event, formula = conflict.survival(self._formula), self._formula
        if rate != 0:
            source = Auxiliary("source", {"reliable": 1 - rate, "unreliable": rate})
            formula = any_of(all_of([state_is(source, i), part]) for i, part in enumerate([formula, event]))
        kept = {} if rate else self._history.priors
        return Hint._of(self._variables, formula, History((event,) * (event != TRUE), {}, self._history.spent, kept))

    @cached_property
    def weight_of_conflict(self) -> Any:
        if self._as_mass is not None:
            return self._as_mass.weight_of_conflict
        weight = conflict.weight_of_conflict(self._formula, self._history.given, Options.of())
        return Estimate(weight + self._history.conflict.as_weight(), weight.error)

    @property
    def conflict(self) -> Any:
        if self._as_mass is not None:
            return self._as_mass.conflict
        weight = self.weight_of_conflict
        return Estimate(-math.expm1(-weight) + 0.0, weight.error * math.exp(-weight))

    def pqr(self, assertion: Any, *, method: Method = "auto", samples: int | None = None, rng: Seed = None) -> PQR:
        return self._ask("pqr", assertion, Options.of(method, samples, rng))

    def plausibility(
        self, assertion: Any, *, method: Method = "auto", samples: int | None = None, rng: Seed = None
    ) -> Any:
        return self._ask("plausibility", assertion, Options.of(method, samples, rng))

    def commonality(
        self, assertion: Any, *, method: Method = "auto", samples: int | None = None, rng: Seed = None
    ) -> Any:
        return self._ask("commonality", assertion, Options.of(method, samples, rng))

    def cdf(self, x: Any, *, method: Method = "auto", samples: int | None = None, rng: Seed = None) -> Bounds:
        options, points = Options.of(method, samples, rng), checked_array("x", x)
        found = (
            None
            if self._is_on_finite
            else summaries.sampled_cdf(self._formula, self._only("cdf"), points.ravel(), options)
        )
        return (
            super().cdf(x, method=method, samples=samples, rng=rng) if found is None else stacked(found, points.shape)
        )

    def expectation(
        self, value: Any = None, *, method: Method = "auto", samples: int | None = None, rng: Seed = None
    ) -> Bounds:
        options = Options.of(method, samples, rng)
        if self._as_mass is not None:
            return self._as_mass.expectation(value)
        value = self._single("expectation without an argument") if value is None else as_expression(value)
        self._select((value == value).variables)
        if isinstance(value, Real | Count):
            return summaries.expectation(self.project(value)._formula, Leaf(value), options)
        name = str(value)
        while name in {variable.name for variable in self._variables}:
            name += "'"
        return (self & (Real(name) == value)).expectation(Real(name), method=method, samples=samples, rng=rng)

    def to_mass(self) -> Mass:
        """Return the equivalent `Mass`, if the variables and auxiliaries are all finite."""
        if self._as_mass is None:
            raise UnsupportedError(
                f"Only a hint whose variables and auxiliaries are all finite has a Mass, and this is {self!r}. "
                "Ask for belief, plausibility or pqr."
            )
        return self._as_mass

    def mass(self, states: Any) -> Any:
        """Return ``to_mass().mass(states)``."""
        return self.to_mass().mass(states)

    def items(self) -> list[tuple[frozenset[Any], Any]]:
        """Return ``to_mass().items()``."""
        return self.to_mass().items()

    def pignistic(self) -> dict[Any, Any]:
        """Return ``to_mass().pignistic()``."""
        return self.to_mass().pignistic()

    def plausibility_transform(self, *, method: Method = "auto", samples: int | None = None, rng: Seed = None) -> Any:
        """Return the probability law that is proportional to the plausibility of each single state.

        For a real variable it has scipy's `pdf`, `cdf`, `sf`, `ppf`, `interval`, `median`, `mean` and `rvs`;
        for a count, the same with `pmf`. For finite variables it is a dict from state to probability. A
        precise DSM gives its own law. Raises `ImproperError` if the plausibilities have no finite total.
        """
        options = Options.of(method, samples, rng)
        if self._as_mass is not None and method != "sampling":
            return self._as_mass.plausibility_transform()
        if not self._is_on_finite:
            return transform(self._formula, self._only("A plausibility transform"), options)
        contour = {}
        for state in Frame(self._variables).states():
            contour[state] = self.plausibility(state, method=method, samples=samples, rng=options.rng)
        total, spread = sum(contour.values()), sum(value.error for value in contour.values())
        return {state: Estimate(v / total, (v.error + spread * v / total) / total) for state, v in contour.items()}

    def sample(self, size: int, *, rng: Seed = None) -> Any:
        """Draw focal sets from the normalised DSM.

        On one real or count variable the result is an array of shape ``(size, 2)`` that holds the ends of
        each interval. Where a focal set may be a union, it has shape ``(size, pieces, 2)`` and is padded
        with NaN. On finite variables it is a list of frozensets, and otherwise a list of assertions.
        """
        size, random = checked_count("size", size), generator(rng)
        if self._as_mass is not None:
            return self._as_mass.sample(size, rng=random)
        formula = conflict.bearing_on(self._formula, self._formula.states)
        if len(self._variables) == 1 and not isinstance(self._variables[0], Finite):
            return focal.sample_intervals(formula, Leaf(self._variables[0]), size, random)
        drawn = focal.sample_formulas(formula, size, random)
        if not self._is_on_finite:
            return list(map(assertion_of, drawn))
        frame = Frame(self._variables)
        return frame.sets(mask_of(tabulated(each, frame.variables)) for each in drawn)

    @property
    def bounds(self) -> Bounds:
        """The `lower` and `upper` ends of the a-random interval of the one variable, in sympy."""
        return bounds_of(self._formula, self._only("bounds"))

    def __repr__(self) -> str:
        says = str(self._origin[1]) if self._origin[:1] == ("assertion",) else describe(self._formula, most=4)
        return f"<Hint on {listing(self._variables) or 'no variable'}: {shortened(says, 300)}>"

    def _view(self) -> list[Block]:
        return display.view(self)

    def _in_words(self, among: Sequence[Any]) -> Span:
        return display.said(self, display.symbols_of(_formulas(among)))

    def _conclusion(self, among: Sequence[Any]) -> list[Block]:
        return display.conclusion(self, _formulas(among))

    def _only(self, what: str) -> Leaf:
        variable = self._single(what)
        if isinstance(variable, Finite):
            raise UnsupportedError(f"{what} needs a real or count variable, and {variable} is finite.")
        return Leaf(variable)

    @property
    def _is_on_finite(self) -> bool:
        return all(variable._states for variable in self._variables)

    @cached_property
    def _as_mass(self) -> Mass | None:
        if not (self._is_on_finite and is_finite(self._formula)):
            return None
        mass = self._mass_sharing(())
        # With no a-random variable there is nothing to be exact about, and answers are floats as usual.
        return mass if self._formula.sources else Mass._of(mass._frame, mass._focals.as_kind(FLOAT), mass._conflict)

    def _mass_sharing(self, shared: tuple[Auxiliary, ...]) -> Mass:
        """Return a finite hint as a mass in which the `shared` auxiliaries are variables without a law."""
        known = vars(self).setdefault("_masses", {})
        if shared not in known:
            mass = mass_of(self._formula, (*self._variables, *shared), shared)
            undone = (mass_of(event, ())._conflict.reversed() for event in self._history.given)
            known[shared] = Mass._of(
                mass._frame, mass._body, reduce(Conflict.plus, [self._history.conflict, *undone], mass._conflict)
            )
        return known[shared]

    def _ask(self, question: str, assertion: Any, options: Options) -> Any:
        marginal = question != "commonality"
        if isinstance(assertion, set | frozenset) and len(self._variables) == 1 and not self._is_on_finite:
            assertion = self._variables[0].isin(assertion)
        if isinstance(assertion, Assertion):
            named = self._select(assertion.variables)
            if options.method != "sampling" and is_finite(self._formula) and not assertion.auxiliaries:
                mass = (self.project(*named) if marginal and len(named) < len(self._variables) else self)._as_mass
                if mass is not None:
                    return getattr(mass, question)(assertion)
            asked = formula_of(assertion)
        elif not self._is_on_finite:
            raise InputError(f"Expected an assertion, such as s <= 3, not {assertion!r:.80}.")
        elif self._as_mass is not None and options.method != "sampling":
            return getattr(self._as_mass, question)(assertion)
        else:
            frame = Frame(self._variables)
            asked = relation(frame.variables, flags_of(frame.mask(assertion), frame.size).reshape(frame.shape))
        return getattr(Question(self._formula, asked, options, marginal=marginal), question)()


def _formulas(dsms: Sequence[Any]) -> tuple[Formula, ...]:
    return tuple(dsm._formula for dsm in dsms if isinstance(dsm, Hint))


def _name(variable: Variable) -> Name:
    return variable if isinstance(variable, Finite) else Leaf(variable)
