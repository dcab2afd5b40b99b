"""Pass between hints and masses. A hint with only finite variables and auxiliaries is a mass in disguise."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..core.variables import Auxiliary, Unknown
from ..finite.frames import Frame
from ..finite.mass import NOTHING, Mass
from ..finite.storage import kinds
from ..finite.storage.focals import single
from ..finite.storage.precise import Precise
from ..jointree.propagation import Propagation
from ..jointree.tree import JoinTree
from ..numerics import bitsets, wide
from .algebra.evaluation import tabulated
from .algebra.formulas import Formula, clauses, rank, relation


def is_finite(formula: Formula) -> bool:
    return all(getattr(name, "_states", ()) for name in formula.names)


def law_of(auxiliary: Auxiliary) -> Mass:
    """Return the probabilities of a finite auxiliary as a precise mass on it."""
    kind = kinds.kind_of(auxiliary._probabilities)
    return Mass._of(Frame((auxiliary,)), Precise(kinds.array_of(auxiliary._probabilities, kind), kind))


def mass_of(formula: Formula, kept: tuple[Unknown, ...], shared: Iterable[Auxiliary] = ()) -> Mass:
    """Return a finite formula as a mass on `kept`. The `shared` auxiliaries are left without their laws.

    An auxiliary with its law acts as a state variable with a precise prior, so a join tree sums them out.
    """
    masses = [law_of(source) for source in sorted(formula.sources.difference(shared), key=rank)]
    for clause in clauses(formula):
        frame = Frame(tuple(sorted(clause.names, key=rank)))
        mask = bitsets.mask_of(tabulated(clause, frame.variables))
        if not mask:
            raise kinds.total_conflict()
        masses.append(Mass._of(frame, single(frame.size, mask)))
    masses += [
        Mass._of(Frame((v,)), single(len(v._states), (1 << len(v._states)) - 1)) for v in kept if v not in formula.names
    ]
    tree = JoinTree.build([mass.variables for mass in masses or [NOTHING]])
    found: Any = Propagation(tree, masses or [NOTHING]).marginal(kept)  # type: ignore[arg-type]
    return found & NOTHING


def as_masses(dsms: Sequence[Any], shared: set[Auxiliary]) -> list[tuple[int | None, Mass]] | None:
    """Turn the evidence of a finite model into masses, each with its position; None if it is not all finite.

    An auxiliary that hints share stays a variable of their masses, and its law is one more mass.
    """
    hints = [dsm for dsm in dsms if not isinstance(dsm, Mass)]
    if not all(hasattr(hint, "_mass_sharing") and hint._is_on_finite and is_finite(hint._formula) for hint in hints):
        return None
    used = frozenset().union(*(hint._formula.sources for hint in hints))
    if any(hint._history and hint._formula.sources & shared for hint in hints) or any(
        dsm._history and dsm._history.spent & used for dsm in dsms
    ):
        return None
    found: list[tuple[int | None, Mass]] = []
    seen: set[Auxiliary] = set()
    for position, dsm in enumerate(dsms):
        own = tuple(auxiliary for auxiliary in dsm.auxiliaries if auxiliary in shared)
        found.append((position, dsm if isinstance(dsm, Mass) else dsm._mass_sharing(own)))
        found += [(None, law_of(auxiliary)) for auxiliary in own if auxiliary not in seen]
        seen.update(own)
    return found


def formula_of_mass(mass: Mass) -> Formula:
    """Return a normalised mass as a formula, with a new auxiliary that picks the focal set."""
    focals = mass._focals.normalised()[0]
    kinds.require_room(len(focals) * focals.size, f"A hint with {len(focals):,} focal sets on {focals.size:,} states")
    choice = Auxiliary("focal set", dict(enumerate(wide.listed(focals.values))))
    return relation(
        [choice, *mass.variables], bitsets.to_flags(focals.words, focals.size).reshape(-1, *mass._frame.shape)
    )
