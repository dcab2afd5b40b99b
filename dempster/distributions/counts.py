"""What the Poisson and binomial DSMs share: a count that a process reaches at a rate."""

from collections.abc import Callable

from ..core.errors import InputError, TotalConflictError
from ..core.expressions import Constant, Expression, as_expression
from ..core.numbers import checked_count, checked_number
from ..core.variables import Real, Variable, distinct
from ..hints.algebra.formulas import FALSE
from ..hints.algebra.process import Process
from ..hints.algebra.translation import counting
from ..hints.hint import Hint


def counting_hint(labels: tuple[str, str], count: object, rate: object, make: Callable[[str], Process]) -> Hint:
    """Return the joint hint on a count and a rate. `labels` are their names in messages."""
    counted, speed = as_expression(count), as_expression(rate)
    process = make(counted.name if isinstance(counted, Variable) else "V")
    if isinstance(counted, Constant):
        checked_count(labels[0], counted.value)
        checked_number(labels[0], counted.value, 0, min(process.last, 1e15))
    if isinstance(speed, Constant):
        checked_number(labels[1], speed.value, 0, min(process.ceiling, 1e300))
    for unknown in counted._unknowns:
        if isinstance(unknown, Real) or (unknown._random and not unknown._states):
            raise InputError(
                f"{labels[0]} must be a whole number or a Count variable, and {unknown.name} is not one. "
                f"It comes first, and {labels[1]} last."
            )
    formula = counting(process, counted, speed)
    if formula == FALSE:
        raise TotalConflictError(f"The count {counted} is impossible at {labels[1]} = {speed}. Check the domains.")
    hint = Hint._of(_variables(counted, speed), formula)
    hint._origin = (process.role, counted, speed, *[process.distribution] * (process.role == "binomial"))
    return hint


def _variables(*expressions: Expression) -> tuple[Variable, ...]:
    return distinct(u for expression in expressions for u in expression._unknowns if isinstance(u, Variable))
