"""Prepare a model's evidence for the join tree, in the form that propagates fastest."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..core.dsm import DSM
from ..core.variables import Auxiliary, Unknown
from ..finite.bayesian_core import with_dense_core
from ..finite.mass import Mass


class Factor(NamedTuple):
    """What is placed on the tree for a piece of evidence, or for the law of a shared auxiliary."""

    piece: int | None
    dsm: DSM
    scope: tuple[Unknown, ...]


def factors_of(dsms: Sequence[Any]) -> tuple[list[Factor], frozenset[Auxiliary]]:
    """Return the factors, and the a-random variables that propagating them sums out."""
    uses = Counter(auxiliary for dsm in dsms for auxiliary in getattr(dsm, "auxiliaries", ()))
    shared = {auxiliary for auxiliary, count in uses.items() if count > 1}
    pieces: list[int | None] = list(range(len(dsms)))
    spent: frozenset[Auxiliary] = frozenset()
    if not all(isinstance(dsm, Mass) for dsm in dsms):
        from ..hints.finite_form import as_masses

        converted = as_masses(dsms, shared)
        if converted is not None:
            pieces, dsms = map(list, zip(*converted, strict=True))
            spent = frozenset(uses)
    # Hints would have to list a dense table's states one by one, so only a model of masses gets them.
    if all(isinstance(dsm, Mass) for dsm in dsms):
        return [
            Factor(piece, dsm, dsm.variables) for piece, dsm in zip(pieces, with_dense_core(dsms), strict=True)
        ], spent
    scopes = [(*dsm.variables, *(a for a in getattr(dsm, "auxiliaries", ()) if a in shared)) for dsm in dsms]
    return list(map(Factor, pieces, dsms, scopes)), spent
