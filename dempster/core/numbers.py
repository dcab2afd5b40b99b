"""What counts as a number, and the exact value that a float stands for."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from .errors import InputError

Number = int | Fraction | float


def as_number(value: object) -> Number | None:
    """Return a Python, NumPy or sympy real number as an int, Fraction or float, and None for all else."""
    if type(value) in (int, float):
        return value  # type: ignore[return-value]
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return Fraction(value) if value.is_finite() else float(value)
    if isinstance(value, Real) or (is_symbolic(value) and getattr(value, "is_comparable", False)):
        return float(value)  # type: ignore[arg-type]
    return None


def is_symbolic(value: object) -> bool:
    """Say whether a value is a sympy expression, without importing sympy."""
    return hasattr(value, "free_symbols")


def exact(value: Number) -> Any:
    """Return the shortest decimal that a float stands for, so that 0.1 + 0.2 == 0.3. Infinity stays."""
    return Fraction(repr(value)) if isinstance(value, float) and math.isfinite(value) else value


def checked_number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> Number:
    """Return an argument that must be a number from `low` to `high`."""
    number = as_number(value)
    if number is None or not low <= number <= high:
        span = "" if (low, high) == (-math.inf, math.inf) else f" from {low:g} to {high:g}"
        raise InputError(f"{name} must be a number{span}, not {value!r}.")
    return number


def checked_count(name: str, value: object, least: int = 0) -> int:
    """Return an argument that must be a whole number, `least` or more."""
    number = as_number(value)
    if number is None or isinstance(value, bool) or not least <= number < math.inf or number != int(number):
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(number)


def checked_array(name: str, given: Any) -> Any:
    """Return an argument that must be a number or an array of them, as floats."""
    try:
        values = np.asarray(given)
        if values.dtype.kind in "iufO" and not np.isnan(values := values.astype(float)).any():
            return values
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a number or an array of numbers, not {given!r:.80}.")


def is_one(total: Any, tolerance: float) -> bool:
    """Say whether a sum is 1: within the tolerance for a float, and otherwise exactly or identically."""
    miss = as_number((total - 1).simplify() if is_symbolic(total) and total != 1 else total - 1)
    return miss is not None and max(miss, -miss) <= (tolerance if isinstance(miss, float) else 0)
