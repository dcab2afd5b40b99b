"""A mass on single states only, as one dense array: a probability table."""

import operator
from typing import Any

import numpy as np

from ...numerics import bitsets, wide
from ...numerics.wide import Values, Wide
from .focals import Focals, aligned
from .kinds import FLOAT, Conflict, as_kind, require_room, tidied, total_conflict


class Precise:
    """Probabilities with an axis for each variable. It answers the same questions as `Focals`."""

    __slots__ = ("array", "kind")
    is_precise = True

    def __init__(self, array: Values, kind: int) -> None:
        self.array, self.kind = array, kind

    @classmethod
    def scaled(cls, weights: Values, kind: int) -> tuple["Precise", Conflict]:
        """Normalise weights, and record their total as the mass that survives. It may exceed 1."""
        total = tidied(weights.sum(), kind)
        if kind == FLOAT and not isinstance(weights, Wide) and total > wide.SAFE:
            return cls(weights / total, kind), Conflict(-np.log(total).item(), None)
        if not wide.nonzero(total):
            raise total_conflict()
        if kind == FLOAT:
            return cls(wide.narrowed(Wide.of(weights) / total), kind), Conflict(-float(wide.logarithm(total)), None)
        return cls(np.asarray(tidied(weights / total, kind)), kind), Conflict(0.0, total)

    def __len__(self) -> int:
        return int(np.count_nonzero(wide.nonzero(self.array)))

    def focals(self) -> Focals:
        flat = self.contour()
        held = np.flatnonzero(wide.nonzero(flat))
        require_room(len(held) * len(flat) / 8, f"{len(held):,} focal sets on {len(flat):,} states")
        words = np.zeros((bitsets.words_for(len(flat)), len(held)), bitsets.WORD)
        words[held >> 6, np.arange(len(held))] = np.uint64(1) << (held & 63).astype(bitsets.WORD)
        return Focals(len(flat), self.kind, None, words, flat[held])

    def times(
        self, own_axes: list[int], other: Values, kind: int, axes: list[int], dimensions: int
    ) -> tuple["Precise", Conflict]:
        """Multiply by a contour function. The lists give the places of both factors' axes in the result."""
        own = self.array
        if kind != self.kind:
            both = max(kind, self.kind)
            own, other, kind = as_kind(own, self.kind, both), as_kind(other, kind, both), both
        own = wide.rearranged(own, lambda array: aligned(array, own_axes, dimensions))
        other = wide.rearranged(other, lambda array: aligned(array, axes, dimensions))
        product = wide.guarded(operator.mul, own, other)
        return Precise.scaled(product if dimensions or isinstance(product, Wide) else np.asarray(product), kind)

    def projected(self, shape: tuple[int, ...], axes: list[int]) -> "Precise":
        array = self.array
        if self.kind == FLOAT and not isinstance(array, Wide) and len(shape) < 52:
            return Precise(np.asarray(np.einsum(array, range(len(shape)), axes, order="C")), FLOAT)
        summed = array.sum(axis=tuple(axis for axis in range(len(shape)) if axis not in axes))
        summed = summed if isinstance(summed, Wide) else np.asarray(tidied(summed, self.kind))
        order = [sorted(axes).index(axis) for axis in axes]
        return Precise(wide.narrowed(wide.rearranged(summed, lambda part: part.transpose(order))), self.kind)

    def split(self) -> tuple[Any, Any]:
        return 0, 1

    def contour(self, *, shared: bool = False) -> Values:
        return self.array.reshape(-1)

    def shares(self, mask: int) -> tuple[Values, Values, Values]:
        flat = self.contour()
        inside = bitsets.flags_of(mask, len(flat))
        return flat[inside].sum(), flat[~inside].sum(), 0

    def on(self, mask: int) -> Values:
        return self.contour()[mask.bit_length() - 1] if mask.bit_count() == 1 else 0

    def above(self, mask: int) -> Values:
        return self.on(mask) if mask else 1
