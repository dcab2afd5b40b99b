"""A mass's notebook view, and the table of intersections that explains Dempster's rule."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..core.display.pages import Block, Marked, figure, heading, left_out, line, table
from ..core.display.spans import Span, Words, span
from ..core.errors import TotalConflictError, listing
from .display import heaviest, set_text
from .frames import Frame
from .mass import Mass, joint_frame
from .storage import kinds

if TYPE_CHECKING:
    from .conditional import Conditional

_MOST_ROWS = 20
_MOST_CROSSED = 6
_MOST_TABLES = 6
_QUICK = 2**24
"""About how many bits a view may go through."""


def view(mass: Mass) -> list[Block]:
    return [heading("Mass on ", listing(mass.variables) or "no variable"), *listed(mass)]


def listed(mass: Mass) -> Iterator[Block]:
    """Give the heaviest focal sets with their belief and plausibility, and the conflict."""
    body, frame = mass._body, mass._frame
    cost = len(body) * (
        _QUICK // 64 if body.kind == kinds.SYMBOLIC else frame.size if body.kind == kinds.FLOAT else 4096
    )
    with_bounds = body.is_precise or cost <= _QUICK
    rows: list[list[Words]] = []
    for mask, value in heaviest(mass, _MOST_ROWS):
        rows.append([_set(frame, mask), figure(value)])
        if body.is_precise:
            rows[-1] += [figure(value)] * 2
        elif with_bounds:
            p, _, r = body.shares(mask)
            rows[-1] += [figure(mass._answer(p)), figure(mass._answer(p + r))]
    yield table(["focal set", "mass", *["belief", "plausibility"] * with_bounds], rows)
    if len(rows) == _MOST_ROWS:
        yield from left_out(len(body) - len(rows), "more focal sets are")
    sources = mass._history.sources if mass._history else ()
    if math.prod(len(source._body) for source in sources) <= 1000 and mass.conflict != 0:
        yield line("The conflict is ", figure(mass.conflict), ".")


def conditional_view(conditional: "Conditional") -> list[Block]:
    *parents, child = conditional.variables
    given, own = Frame(tuple(parents)), Frame((child,))
    rows = conditional._first_rows(_MOST_ROWS)
    cells: list[list[Words]] = [
        [set_text(given, 1 << position)[1:-1], Mass._of(own, row)._in_words(())] for position, row in rows
    ]
    return [
        heading(f"Conditional of {child} given ", listing(parents) or "nothing"),
        table([listing(parents), f"mass on {child}"], cells),
        *(left_out(given.size - len(rows), "more rows are") if len(rows) == _MOST_ROWS else ()),
    ]


def working(sources: Sequence[tuple[str, Mass]]) -> Iterator[Block]:
    """Combine named masses two at a time by Dempster's rule, and show each table and its normalisation."""
    name, known = sources[0]
    for number, (other_name, other) in enumerate(sources[1:], 1):
        size = joint_frame([known, other]).size
        if number > _MOST_TABLES or len(known._body) * len(other._body) * max(size, 256) > _QUICK:
            yield from left_out(len(sources) - number, "tables of intersections are")
            return
        yield line(f"Each cell is the intersection of a row ({name}) and a column ({other_name}); masses multiply.")
        yield from _intersections(known, other)
        try:
            known = _afresh(known) & _afresh(other)
        except TotalConflictError:
            yield line("Every intersection is empty (*). The conflict is total, and Dempster's rule has no result.")
            return
        if known.conflict == 0:
            yield line("No intersection is empty, so the masses of like sets only add up: ", known._in_words(()))
        else:
            yield line("The empty intersections (*) hold the conflict, K = ", figure(known.conflict), ".")
            rest = figure(_survival(known))
            yield line("Add up like sets, and divide by 1 - K = ", rest, ": ", known._in_words(()))
        name = "the result so far"


def _afresh(mass: Mass) -> Mass:
    return Mass._of(mass._frame, mass._body)


def _survival(mass: Mass) -> object:
    conflict = mass.conflict
    return math.exp(-mass.weight_of_conflict) if isinstance(conflict, float) else kinds.tidied(1 - conflict, mass._kind)


def _intersections(first: Mass, second: Mass) -> Iterator[Block]:
    frame = joint_frame([first, second])
    rows, columns = (heaviest(Mass._of(frame, mass._on(frame)), _MOST_CROSSED) for mass in (first, second))

    def cell(mask: int, value: object) -> Span:
        return span(_set(frame, mask), " ", figure(value))

    def crossed(mask: int, value: object) -> Span | Marked:
        return cell(mask, value) if mask else Marked(cell(mask, value))

    yield table(
        ["∩" if len(frame.shape) < 2 else f"∩ on ({listing(frame.variables)})", *(cell(*pair) for pair in columns)],
        ([cell(a, m), *(crossed(a & b, m * n) for b, n in columns)] for a, m in rows),
    )
    if _MOST_CROSSED in (len(rows), len(columns)):
        hidden = len(first._body) * len(second._body) - len(rows) * len(columns)
        yield from left_out(hidden, "cells of lighter focal sets, which count all the same, are")


def _set(frame: Frame, mask: int) -> str:
    return set_text(frame, mask) if mask else "∅"
