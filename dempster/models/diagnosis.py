"""Say why a model has no answer: which node is too large, or which pieces of evidence clash."""

import contextlib
from collections.abc import Sequence

from ..core.errors import DempsterError, TooLargeError, TotalConflictError, listing
from ..core.truth import frame_shape
from ..finite.mass import Mass
from ..jointree.propagation import Propagation
from ..jointree.tree import JoinTree
from .factors import Factor

_MOST_FACTORS_TRIED = 30_000


def require_narrow(tree: JoinTree) -> None:
    """Refuse a finite model before any work if a node has more states than can be laid out."""
    for node in sorted((node for node in tree.nodes if len(node) > 1), key=len, reverse=True):
        try:
            frame_shape(sorted(node, key=lambda unknown: unknown.name) if len(node) > 12 else list(node))
        except TooLargeError as error:
            raise TooLargeError(
                f"The model is too wide to solve: its join tree has a node of {len(node)} variables. "
                f"{str(error).partition(' Split')[0]} Remove some of the links that form cycles, merge states, or "
                "give a better order=."
            ) from None


def clashing(factors: Sequence[Factor]) -> list[int]:
    """Return pieces of evidence that are in total conflict by themselves: as few as a bounded search finds."""
    # Total conflict depends only on which states are plausible at all, and dense tables answer that quickly.
    dense = all(isinstance(factor.dsm, Mass) for factor in factors)
    with contextlib.suppress(TotalConflictError):
        factors = [f._replace(dsm=f.dsm._as_precise) if dense else f for f in factors]  # type: ignore[attr-defined]
    suspects = [factor for factor in factors if factor.piece is not None]
    laws = [factor for factor in factors if factor.piece is None]
    budget, step = _MOST_FACTORS_TRIED if dense else 500, len(suspects)
    while step > 1:
        step, start = -(-step // 2), 0
        while start < len(suspects) and budget > 0:
            rest = suspects[:start] + suspects[start + step :]
            budget -= len(rest) + len(laws)
            if rest and _clash(rest + laws):
                suspects = rest
            else:
                start += step
    return [factor.piece for factor in suspects if factor.piece is not None]


def _clash(factors: Sequence[Factor]) -> bool:
    try:
        Propagation(JoinTree.build([factor.scope for factor in factors]), [factor.dsm for factor in factors]).marginal(
            ()
        )
    except DempsterError as error:
        return isinstance(error, TotalConflictError)
    return False


def total_conflict(labels: Sequence[str]) -> TotalConflictError:
    return TotalConflictError(
        f"The evidence is in total conflict: no state agrees with all of {listing(labels, 12)}. Correct or "
        "discount one of them."
    )
