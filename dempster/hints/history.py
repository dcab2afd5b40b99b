"""What a hint must remember beyond its formula, to report its conflict and to count nothing twice."""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from ..core.errors import UnsupportedError, listing
from ..core.variables import Auxiliary, Variable
from ..finite.storage.kinds import NO_CONFLICT, Conflict
from .algebra.formulas import Formula


@dataclass(frozen=True)
class History:
    given: tuple[Formula, ...] = ()
    """Events on which discounting has conditioned the a-random variables. Their failure is not conflict."""
    carried: dict[str, Conflict] = field(default_factory=dict)
    """The conflict of each mass that was taken in, under a key of its own so that it counts once."""
    spent: frozenset[Auxiliary] = frozenset()
    """A-random variables that such a mass had already summed out."""
    priors: dict[Variable, Any] = field(default_factory=dict)
    """The a-random variable of the prior that was declared on each state variable."""

    def __bool__(self) -> bool:
        return bool(self.given or self.carried or self.spent or self.priors)

    @property
    def conflict(self) -> Conflict:
        return reduce(Conflict.plus, self.carried.values(), NO_CONFLICT)

    def joined(self, other: "History") -> "History":
        if not (self and other):
            return self or other
        return History(
            tuple(dict.fromkeys(self.given + other.given)),
            self.carried | other.carried,
            self.spent | other.spent,
            self.priors | other.priors,
        )

    def check(self, other: "History", formula: Formula) -> None:
        """Refuse to meet another hint if the a-random variables that it shares with ours are no longer free."""
        for event in set(self.given).difference(other.given):
            if shared := event.sources & formula.sources:
                raise UnsupportedError(
                    f"A hint with conflict was discounted, and shares {listing(sorted(s.name for s in shared))} "
                    "with other evidence, which has no clear meaning. Combine the dependent hints first, "
                    "or state the source's reliability as an Auxiliary in the assertion."
                )
        if self.spent and (shared := self.spent & formula.sources):
            raise UnsupportedError(
                f"This marginal has already used {listing(sorted(s.name for s in shared))}, which the hint would "
                "count again. Add the hint to the model, as in model & hint."
            )


NO_HISTORY = History()
