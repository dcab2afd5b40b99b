"""Draw focal sets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.errors import UnsupportedError
from ..core.variables import Count
from ..numerics.arrays import Floats
from ..numerics.interval_sets import IntervalSets
from .algebra.evaluation import focal_sets
from .algebra.formulas import AnyOf, Exists, Formula, Name, Step, assigned, source_of, substituted, walk
from .algebra.leaves import Leaf, rational
from .algebra.wording import describe
from .conflict import survival
from .counting import counting
from .sampling.sampler import Draws, Sampler
from .sampling.tilt import effective_size

_CHUNK = 2**14
_MOST_WORK = 2**28


@dataclass(frozen=True)
class FocalSets:
    """How to draw the focal sets on one real or count variable: what to sample, and what to make of it."""

    event: Formula
    names: frozenset[Name]
    _sets: Callable[[Draws], IntervalSets]

    @classmethod
    def of(cls, formula: Formula, x: Leaf, rng: np.random.Generator) -> "FocalSets | None":
        """Return None where the variable is a count that is tangled with others."""
        if not isinstance(x.source, Count):
            return cls(survival(formula), random_names(formula), lambda d: focal_sets(formula, x, d.values))
        if (model := counting(formula, x)) is not None:
            rates = model.formula
            return cls(
                survival(rates),
                random_names(rates),
                lambda d: model.focal_sets(d.values, len(d.log_weight), rng),
            )
        if any(isinstance(part, Step | Exists) and x in part.names for part in walk(formula)):
            return None
        return cls(
            survival(formula),
            random_names(formula),
            lambda d: focal_sets(formula, x, d.values).whole_numbers(),
        )

    @classmethod
    def required(cls, formula: Formula, x: Leaf, rng: np.random.Generator) -> "FocalSets":
        found = cls.of(formula, x, rng)
        if found is None:
            raise UnsupportedError(
                f"The focal sets on {x.source.name} cannot be drawn from: {describe(formula)}. "
                "Ask for the plausibility of single counts instead."
            )
        return found

    def __call__(self, draws: Draws) -> tuple[IntervalSets, Floats]:
        """Return the sets and their log weights."""
        size = len(draws.log_weight)
        sets = IntervalSets(*(np.broadcast_to(ends, (len(ends), size)) for ends in self._sets(draws)))
        return sets, np.where(sets.inhabited, draws.log_weight, -np.inf)


def random_names(formula: Formula) -> frozenset[Name]:
    return formula.names - formula.states


def sample_intervals(formula: Formula, x: Leaf, size: int, rng: np.random.Generator) -> Floats:
    """Return an array of (low, high) ends, with an axis of pieces before them if a set may have several."""
    focal = FocalSets.required(formula, x, rng)

    def ends(draws: Draws) -> tuple[Floats, Floats]:
        sets, log_weight = focal(draws)
        return np.where(sets.filled, np.stack(sets), np.nan).T, log_weight

    chunks, chosen = _weighted_draws(Sampler(focal.event, focal.names, rng), ends, size, rng)
    most = max(chunk.shape[1] for chunk in chunks)
    padded = [np.pad(c, [(0, 0), (0, most - c.shape[1]), (0, 0)], constant_values=np.nan) for c in chunks]
    result = np.concatenate(padded)[chosen]
    return result if most > 1 or _may_have_gaps(formula, x) else result[:, 0]


def _may_have_gaps(formula: Formula, x: Leaf) -> bool:
    return any(isinstance(part, AnyOf) and sum(x in o.names for o in part.parts) > 1 for part in walk(formula))


def sample_formulas(formula: Formula, size: int, rng: np.random.Generator) -> list[Formula]:
    """Return each focal set as the hint's formula with values in place of its a-random variables."""
    names = [name for name in random_names(formula) if isinstance(name, Leaf) or source_of(name)._states]

    def columns(draws: Draws) -> tuple[Floats, Floats]:
        values = [draws.values[name] for name in names]
        return np.reshape(values, (len(values), len(draws.log_weight))).T, draws.log_weight

    chunks, chosen = _weighted_draws(Sampler(survival(formula), names, rng), columns, size, rng)
    found = []
    for row in np.concatenate(chunks)[chosen].tolist():
        drawn: dict[Any, float] = dict(zip(names, row, strict=True))
        focal = substituted(formula, {name: rational(v) for name, v in drawn.items() if isinstance(name, Leaf)})
        for name, position in drawn.items():
            focal = focal if isinstance(name, Leaf) else assigned(focal, name, int(position))
        found.append(focal)
    return found


def _weighted_draws(
    sampler: Sampler, measure: Callable[[Draws], tuple[Floats, Floats]], size: int, rng: np.random.Generator
) -> tuple[list[Floats], Any]:
    """Return chunks of surviving draws, and which `size` of them to use.

    Draws of equal weight are independent and exact. Weighted ones are resampled from a pool that is worth
    four times as many, so a few repeat.
    """
    chunks, logs = [], np.empty(0)
    for _ in range(max(_MOST_WORK // (_CHUNK * max(sampler.dimension, 4)), 64 * size // _CHUNK, 1)):
        values, log_weight = measure(sampler.draw(rng.uniform(1e-16, 1, (sampler.dimension, _CHUNK))))
        alive = log_weight > -np.inf
        chunks.append(values[alive])
        logs = np.concatenate([logs, log_weight[alive]])
        if len(logs) >= max(size, 1) and np.ptp(logs) == 0:
            return chunks, slice(size)
        if len(logs) >= 4 * size and effective_size(logs) >= max(4 * size, 2000):
            weights = np.exp(logs - logs.max())
            return chunks, rng.choice(len(logs), size, p=weights / weights.sum())
    raise UnsupportedError(
        f"The evidence conflicts so strongly that only about {effective_size(logs):.0f} draws carry any weight, "
        f"too few to give {size} focal sets. Ask for fewer, or for probabilities."
    )
