"""Read a table of sources by focal sets."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..core.errors import InputError, TooLargeError, likely_meant, listing
from ..core.variables import SUM_TOLERANCE, Finite
from ..finite.mass import Mass
from .cells import Numbers
from .sets import spelled_set
from .tables import Table, column_key, looks_numeric, read_table
from .text import PathLike

MOST_CELLS = 1_000_000
MOST_STATES = 10_000

_SOURCE = {"source", "sources", "sensor", "expert", "witness", "name", "id", "evidence"}
_SET = {"focalset", "focalsets", "focalelement", "focalelements", "set", "hypothesis", "proposition"}
_RELIABILITY = "reliability"


_EVERYTHING = {"unknown", "uncertain", "uncertainty", "ignorance", "don't know", "all", "any", "either", "frame"}


@dataclass(frozen=True)
class Sources:
    """Each source's mass, discounted by its reliability."""

    names: list[str]
    masses: list[Mass]
    notes: list[str]


_EVERYTHING = {"unknown", "uncertain", "uncertainty", "ignorance", "don't know", "all", "any", "either", "frame"}


@dataclass(frozen=True)
class _Cell:
    text: str
    line: int
    column: int


def read_sources(
    path: PathLike, *, states: Sequence[str] = (), normalize: bool = False, encoding: str | None = None
) -> Sources:
    """Read one source from each row or, if the corner cell says "focal set", from each column."""
    table = read_table(path, _header_score, "source, then each focal set, such as A, B, A|B and *", encoding)
    table.header[:] = _rejoined(table.header, table.separator)
    grid = [[_Cell(title, table.header_line, column) for column, title in enumerate(table.header)]]
    for line, cells in table.rows():
        grid.append([_Cell(cell.strip(), line, column) for column, cell in enumerate(cells)])
        if len(grid) * len(cells) > MOST_CELLS:
            raise TooLargeError(f"{table.name} has more than {MOST_CELLS:,} cells, which is the limit.")
    if column_key(next(filter(None, table.header), "")) in _SET:
        grid = [list(column) for column in zip(*grid, strict=True) if any(cell.text for cell in column)]
    titles, *rows = grid
    if not rows:
        raise table.error(table.header_line, None, "there are no sources.")
    name_at, reliability_at, sets = _roles(table, titles, rows)
    variable = _frame(table, {titles[index]: labels for index, labels in sets.items()}, states)
    numbers = Numbers(table)
    values = [{index: _number(table, numbers, row[index]) for index in sets} for row in rows]
    reliabilities = [1 if reliability_at is None else _reliability(table, numbers, row[reliability_at]) for row in rows]
    numbers.settle()
    names = [(name_at is not None and row[name_at].text) or str(number) for number, row in enumerate(rows, 1)]
    hundreds = all(abs(float(sum(own.values())) - 100) < 1e-7 for own in values)
    masses = []
    for name, row, own, reliability in zip(names, rows, values, reliabilities, strict=True):
        total = sum(own.values())
        if not total or not (hundreds or normalize or abs(float(total) - 1) <= SUM_TOLERANCE):
            advice = "Correct them, or pass --normalize." if total else "For no opinion, put 1 under *."
            raise table.error(
                row[0].line, None, f"the masses of source {name} sum to {float(total):.12g}, not 1. {advice}"
            )
        pairs: Any = [
            (... if labels is None else set(labels), float(own[index] / total)) for index, labels in sets.items()
        ]
        mass = Mass(variable, pairs)
        masses.append(mass if reliability == 1 else mass.discount(float(1 - reliability)))
    notes = [f"The frame is {{{listing(variable.states, 20)}}}.", *["The masses were read as percentages."] * hundreds]
    return Sources(names, masses, table.notes + notes)


def _is_number(cell: str) -> bool:
    return all(map(looks_numeric, cell.split("/", 1)))


def _header_score(cells: list[str], following: list[str]) -> float:
    titles = [cell.strip() for cell in cells[:1000] if cell.strip()]
    marked = any(column_key(title) in _SOURCE | _SET or spelled_set(title) is None for title in titles)
    numbers = sum(map(_is_number, following[:1000]))
    if not marked and any(map(_is_number, titles)):
        return 0
    fits = len(cells) >= max((index + 1 for index, cell in enumerate(following) if cell.strip()), default=0)
    return (1 + fits) * bool(numbers) + marked * (0.5 + 2 * bool(numbers)) + min(len(titles), numbers) / 1e4


def _rejoined(header: list[str], separator: str) -> list[str]:
    """Mend titles such as {A, B} whose commas were not quoted."""
    titles: list[str] = []
    depth = 0
    for title in header:
        if depth > 0:
            titles[-1] += f"{separator} {title}"
        else:
            titles.append(title)
        depth = max(depth, 0) + sum(map(title.count, "{(")) - sum(map(title.count, "})"))
    return titles if depth <= 0 else header


def _roles(
    table: Table, titles: list[_Cell], rows: list[list[_Cell]]
) -> tuple[int | None, int | None, dict[int, list[str] | None]]:
    """Return the column of the names, that of the reliabilities, and the labels of each focal set's column."""
    keys = [column_key(title.text) for title in titles]
    filled = [[row[index].text for row in rows if row[index].text] for index in range(len(titles))]
    wordy = [bool(cells) and not any(map(_is_number, cells)) for cells in filled]
    named = [
        index
        for index, key in enumerate(keys)
        if key in _SOURCE | _SET and (index == 0 or wordy[index] or key == "source")
    ]
    name_at = named[0] if named else 0 if wordy[0] else None
    reliability_at, sets, seen = None, {}, set()
    for index, (title, key) in enumerate(zip(titles, keys, strict=True)):
        if index == name_at or not (title.text or filled[index]):
            continue
        labels = spelled_set(title.text)
        if key == _RELIABILITY and reliability_at is None:
            reliability_at = index
        elif key in ("total", "sum") or (wordy[index] and labels is not None and len(labels) < 2):
            table.notes.append(f"Column not used: {title.text or index + 1}.")
        elif key.startswith(("reliab", "discount", "weight")) or (len(key) > 7 and likely_meant(key, [_RELIABILITY])):
            raise _fault(table, title, f"this is not a known column. Did you mean one column named {_RELIABILITY}?")
        elif not title.text or "" in (labels or ()):
            raise _fault(table, title, "a focal set needs a title, with a name for each of its states.")
        elif "?" in title.text or (table.guessed_encoding and title.text in ("È", "Ù")):
            raise _fault(
                table,
                title,
                "the encoding may have lost a sign here. Write * for the whole frame, and | for a union.",
            )
        elif (members := None if labels is None else frozenset(labels)) in seen:
            raise _fault(table, title, 'this focal set is given twice. If it is part of one such as "A,B", quote that.')
        else:
            seen.add(members)
            sets[index] = labels
    return name_at, reliability_at, sets


def _frame(table: Table, sets: dict[_Cell, list[str] | None], declared: Sequence[str]) -> Finite:
    """Return the declared frame, or that of the labels, none of which may look like a slip for others."""
    found = {label: title for title, labels in sets.items() for label in labels or ()}
    if not (found or declared):
        raise table.error(
            table.header_line, None, "no focal set names a state. Title each column of masses, as in A, B, A|B and *."
        )
    if max(len(found), len(declared)) > MOST_STATES:
        raise TooLargeError(f"{table.name} has more than {MOST_STATES:,} states, which is the limit.")
    alone = {labels[0] for labels in sets.values() if labels and len(labels) == 1}
    folded: dict[str, str] = {}
    for label, title in found.items():
        if declared:
            if label not in set(declared):
                raise _fault(table, title, f"{label!r} is not in --frame.{likely_meant(label, declared)}")
            continue
        doubt = (
            ""
            if folded.setdefault(label.casefold(), label) == label
            else f" Did you mean {folded[label.casefold()]!r}?"
        )
        if len(label) > 1 and len(set(label)) == len(label) and set(label) <= found.keys() and not label.isdigit():
            doubt = f" Did you mean {'|'.join(label)}?"
        elif len(named := [word for word in re.split(r"[\s+/&\\∨∧∩-]+", label) if word != label and word in found]) > 1:
            doubt = f" Did you mean {'|'.join(named)}?"
        elif (rest := re.sub(r"(?i)^(not?[\s_-]+|non[\s_-]*|[¬~!]\s*)", "", label)) != label and rest in found:
            others = [other for other in found if other not in (label, rest)]
            # With no other state, the negation is simply the name of the second one.
            doubt = f" For the states other than {rest}, list them, as in {'|'.join(others[:3])}." if others else doubt
        elif label.casefold() in _EVERYTHING and None not in sets.values():
            doubt = " Did you mean *, the whole frame?"
        elif label not in alone and len(found) < 200 and len(label) > 2:
            near = [other for other in sorted(alone) if re.sub(r"\d", "", other) != re.sub(r"\d", "", label)]
            doubt = doubt or likely_meant(label, near, cutoff=0.75)
        if doubt:
            raise _fault(
                table, title, f"{label!r} would be a state of its own.{doubt} If not, list the states with --frame."
            )
    return Finite("hypothesis", list(declared or found))


def _number(table: Table, numbers: Numbers, cell: _Cell) -> Fraction:
    """Read a decimal, a percentage or a ratio. An empty cell has no mass."""
    if cell.text in ("", "-", "–"):
        return Fraction(0)
    parts = [float(numbers.cell(part, cell.line, cell.column)) for part in cell.text.removesuffix("%").split("/", 1)]
    if not all(0 <= part < 1e100 for part in parts) or parts[1:] == [0]:
        raise _fault(table, cell, f"{cell.text} cannot be a mass or a reliability: it must be a number, 0 or more.")
    top, bottom = (Fraction(repr(part)) for part in [*parts, 1.0][:2])
    return min(top / bottom / (100 if cell.text.endswith("%") else 1), Fraction(10**100))


def _reliability(table: Table, numbers: Numbers, cell: _Cell) -> Fraction:
    value = _number(table, numbers, cell)
    if value > 1 or not _is_number(cell.text):
        raise _fault(
            table,
            cell,
            f"a reliability is from 0 to 1, or a percentage with its sign, not {cell.text or 'an empty cell'}.",
        )
    return value


def _fault(table: Table, cell: _Cell, problem: str) -> InputError:
    return table.error(cell.line, cell.column, problem)
