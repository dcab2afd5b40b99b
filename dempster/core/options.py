"""The options that every question takes: how it may be answered, and with which random numbers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .errors import InputError, likely_meant
from .numbers import checked_count

Method = Literal["auto", "exact", "sampling"]
Seed = int | np.random.Generator | np.random.SeedSequence | None

_METHODS = ("auto", "exact", "sampling")


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator for a seed; None gives fresh entropy."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number, 0 or more, or a NumPy Generator, not {rng!r}.") from None


@dataclass(frozen=True)
class Options:
    """Checked values of ``method=``, ``samples=`` and ``rng=``."""

    method: Method
    samples: int | None
    rng: np.random.Generator

    @classmethod
    def of(cls, method: Method = "auto", samples: int | None = None, rng: Seed = None) -> "Options":
        """Check the options. Without `rng` the seed is fixed, so that a question has one answer."""
        if method not in _METHODS:
            advice = likely_meant(method, _METHODS)
            raise InputError(f'method must be "auto", "exact" or "sampling", not {method!r}.{advice}')
        count = None if samples is None else checked_count("samples", samples, 1)
        return cls(method, count, generator(2009 if rng is None else rng))
