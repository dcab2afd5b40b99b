"""Find the header and the rows of a table, whatever separates its cells."""

import csv
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from ..core.errors import InputError, TooLargeError, listing
from .spreadsheets import sheets
from .text import MEGABYTE, PathLike, Source

LARGEST_TABLE = 128 * MEGABYTE
LONGEST_LINE = MEGABYTE
MOST_LINES = 5_000_000

_SEPARATORS = (",", ";", "\t", " ")
_HEADER_WITHIN = 100
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?\s*%?")
_RULE = re.compile(r"[-=_ ]*")

Row = tuple[int, list[str]]
"""A line number and its cells."""
Score = Callable[[list[str], list[str]], float]
"""How much a row, given the next, looks like the header: 0 for not at all."""


@dataclass
class Table:
    """A header and the rows under it, which can be read once. `notes` says what was assumed or skipped."""

    name: str
    header_line: int
    header: list[str]
    separator: str
    _rows: Iterator[Row]
    notes: list[str] = field(default_factory=list)
    guessed_encoding: bool = False

    def rows(self) -> Iterator[Row]:
        """Yield each row that is not empty, with as many cells as the header."""
        width = len(self.header)
        for line, cells in self._rows:
            if not (cells and cells[0].strip("-=_ \t")) and _is_blank(cells):
                continue
            if len(cells) != width:
                cells = self._fitted(line, cells)
            yield line, cells

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.header)
        if (len(cells) > width and not _is_blank(cells[width:])) or (len(cells) < width and self.separator == " "):
            advice = {
                ",": "Quote any cell that holds a comma, or separate the cells by semicolons.",
                " ": "Fill every cell, and quote any that holds a space.",
            }.get(self.separator, "Name every column, or remove the extra cells.")
            raise self.error(line, None, f"there are {len(cells)} cells, but the header has {width}. {advice}")
        return (cells + [""] * width)[:width]

    def error(self, line: int, column: int | None, problem: str) -> InputError:
        place = "" if column is None else f", column {self.header[column] or column + 1}"
        return InputError(f"{self.name}, line {line}{place}: {problem}")


def column_key(title: str) -> str:
    """Reduce a column's title to lower-case letters and digits, without any unit in brackets."""
    plain = re.sub(r"(?<=\S)\s*(\(\D*\)|\[\D*\])\s*$", "", unicodedata.normalize("NFKC", title))
    return re.sub(r"[\W_]+", "", plain).casefold()


def looks_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()[:100]))


def read_table(path: PathLike, score: Score, expected: str, encoding: str | None = None) -> Table:
    """Open a table. Its header is the row that `score` likes best; `expected` describes one for messages."""
    source = Source.read(path, LARGEST_TABLE)
    if source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _read_workbook(source, score, expected)
    text, guessed = source.text(encoding)
    if text.count("\n") > MOST_LINES:
        raise TooLargeError(f"{source.name} has more than {MOST_LINES:,} lines, which is the limit. Split it.")
    comments: list[tuple[int, str]] = []

    def split_by(separator: str) -> Iterator[Row]:
        comments.clear()
        return _split(source.name, _lines(source.name, text, comments), separator)

    table = _find_header(source.name, {separator: partial(split_by, separator) for separator in _SEPARATORS}, score)
    table = table or _commented_header(source.name, text, score)
    if table is None:
        problem = "is empty" if not text.strip() else "has no header"
        raise InputError(f"{source.name} {problem}. Its first row must name the columns: {expected}.")
    table._rows = itertools.chain(table._rows, _note_commented_rows(table, comments))
    if guessed:
        table.guessed_encoding = True
        table.notes.append(f"{source.name} is not UTF-8, and was read as Windows-1252. --encoding sets another.")
    return table


def _read_workbook(source: Source, score: Score, expected: str) -> Table:
    found = {
        title: _find_header(f"{source.name}, sheet {title}", {"": partial(iter, rows)}, score)
        for title, rows in sheets(source, LARGEST_TABLE).items()
    }
    titles = [title for title, table in found.items() if table is not None]
    table = next(filter(None, found.values()), None)
    if table is None:
        raise InputError(f"No sheet of {source.name} has a header. A row must name the columns: {expected}.")
    if len(titles) > 1:
        table.notes.append(f"Only the sheet {titles[0]} was read, not {listing(titles[1:])}.")
    return table


def _find_header(name: str, readings: Mapping[str, Callable[[], Iterator[Row]]], score: Score) -> Table | None:
    best, faults = None, []
    for separator, rows in readings.items():
        first: list[Row] = []
        try:
            first += itertools.islice((row for row in rows() if not _is_blank(row[1])), _HEADER_WITHIN)
        except InputError as error:  # The rows before the fault are kept, and may hold the header.
            faults.append(error)
        for (line, cells), (_, following) in itertools.pairwise([*first, (0, [])]):
            found = (score(cells, following), -line, separator)
            best = found if found[0] and (best is None or found[:2] > best[:2]) else best
    if best is None:
        if len(faults) == len(readings):
            raise faults[0]
        return None
    remaining = readings[best[2]]()
    for line, cells in remaining:
        if line == -best[1]:
            break
        filled = [cell for cell in cells if cell.strip()]
        if filled and 2 * sum(map(looks_numeric, filled)) > len(filled):
            raise InputError(
                f"{name}, line {line}: this looks like data, but the header is below it, on line {-best[1]}. "
                "Move the header to the top, or start this line with # if it is a title."
            )
    return Table(name, line, [cell.strip() for cell in cells], best[2], remaining)


def _commented_header(name: str, text: str, score: Score) -> Table | None:
    """Try the last of the opening comments as the header, which is how numpy.savetxt writes one."""
    opening = re.match(r"(?:[ \t]*(?:#.*)?\n){0,1000}", text)
    mark = opening.group().rfind("\n#") + 1 if opening else 0
    if not text.startswith("#", mark):
        return None
    bare = text[:mark] + text[mark:].lstrip("# ")
    readings = {s: partial(lambda s: _split(name, _lines(name, bare, []), s), s) for s in _SEPARATORS}
    return _find_header(name, readings, score)


def _lines(name: str, text: str, comments: list[tuple[int, str]]) -> Iterator[str]:
    """Yield every line, blanking the comments so that the line numbers stay right."""
    start, number = 0, 0
    while start < len(text):
        stop = text.find("\n", start + 2**16) + 1 or len(text)
        if stop - start > LONGEST_LINE + 2**16:
            raise TooLargeError(f"{name} has a line of more than {LONGEST_LINE:,} characters, which is the limit.")
        for line in text[start:stop].removesuffix("\n").split("\n"):
            number += 1
            if "#" in line and line.lstrip().startswith("#"):
                if len(comments) < 10_000:
                    comments.append((number, line))
                line = ""
            yield line + "\n"
        start = stop


def _split(name: str, lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        yield from _split_aligned(lines)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            if reader.line_num > line + 1 and any(cell.count("\n") and cell.count(separator) > 1 for cell in cells):
                raise csv.Error("a quote is not closed, and would swallow the next row")
            yield line + 1, cells
            line = reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {line + 1}: {error}. Check the quotes.") from None


def _split_aligned(lines: Iterable[str]) -> Iterator[Row]:
    """Split at spaces outside quotes and brackets; at wide gaps only, where that matches the row before."""
    cell = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\{[^{}]*\}(?!\S)|\S+)')
    width = 0
    for number, line in enumerate(lines, 1):
        cells = (
            [bare or quoted.replace('""', '"') for quoted, bare in cell.findall(line)]
            if '"' in line or "{" in line
            else line.split()
        )
        wide = re.split(r"\s{2,}|\t", line.strip()) if len(cells) != width else cells
        if len(wide) == width or (
            len(wide) > 1 and not any(map(looks_numeric, cells)) and min(map(_longest_word, wide)) > 1
        ):
            cells = [each.strip('"') for each in wide]
        width = len(cells) or width
        yield number, cells


def _longest_word(cell: str) -> int:
    """Single letters with a space between them are columns, such as "n y z", and not one title."""
    return max(map(len, cell.split())) if " " in cell else 2


def _is_blank(cells: list[str]) -> bool:
    """Say whether a row is empty, or only rules a line."""
    return all(not cell.strip() or (len(cell) > 2 and _RULE.fullmatch(cell)) for cell in cells) or (
        len(cells) > 1 and all(cell and _RULE.fullmatch(cell) for cell in cells) and max(map(len, cells)) > 1
    )


def _note_commented_rows(table: Table, comments: list[tuple[int, str]]) -> Iterator[Row]:
    """Once the rows are read, mention the comments that could have been meant as rows."""
    split = (
        (number, line.split(None if table.separator == " " else table.separator))
        for number, line in comments
        if number > table.header_line
    )
    lines = [number for number, cells in split if len(cells) == len(table.header) and any(map(looks_numeric, cells))]
    if lines:
        more = f" (and {len(lines) - 1} more)" if len(lines) > 1 else ""
        table.notes.append(f"Line {lines[0]}{more} starts with # and was skipped. Quote the name if it is a row.")
    yield from ()
