"""Read numbers from the cells of a table, with a decimal point or comma, and never by a guess."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Floats
from .tables import Table

_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_THREE_DECIMALS = re.compile(r"\.\d{3}(?![\deE])")  # Far quicker to rule out than the next.
_MAYBE_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\deE])")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")


class Numbers:
    """Converts the cells of one table. Call `settle` when all are read.

    A cell such as ``1,234`` may hold a decimal mark or a thousands separator. It is taken as a decimal only
    if the table's other numbers show that mark and no other; a point needs no such proof, except in a
    table that is separated by semicolons.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        self._marks: set[str] = set()
        self._doubts: dict[tuple[str, bool], tuple[int, int, str]] = {}

    def column(self, cells: Sequence[str], lines: Sequence[int], column: int, *, whole: bool = False) -> Floats:
        joined = "\n".join(cells)
        plain = joined.isascii() and not joined.encode().translate(None, b"-+0123456789.eE\n ")
        if plain and not (_THREE_DECIMALS.search(joined) and _MAYBE_THOUSANDS.search(joined)):
            try:
                values = np.array(cells, dtype=float)
            except ValueError:
                pass
            else:
                self._marks |= {"."} if "." in joined else set()
                return values
        return np.array(
            [float(self.cell(cell, line, column, whole=whole)) for cell, line in zip(cells, lines, strict=True)]
        )

    def cell(self, cell: str, line: int, column: int, *, whole: bool = False) -> str:
        """Return a cell's number as Python spells it."""
        text = cell.strip()
        if not text.isascii() and not any(unicodedata.category(character) == "No" for character in text):
            text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
        if not text:
            raise self._table.error(line, column, "the cell is empty. Write the number; zero is 0.")
        if len(text) < 400 and (either := _EITHER.fullmatch(text)):
            self._doubts.setdefault((either[1], whole), (line, column, text))
        elif len(text) < 400 and _PLAIN.fullmatch(text):
            self._marks |= set(text) & {".", ","}
        elif len(text) < 400 and (grouped := _GROUPED.fullmatch(text)):
            self._marks |= {grouped[3] or {".": ",", ",": "."}.get(grouped[2], "")} - {""}
            return f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}"
        else:
            raise self._table.error(line, column, f"{cell.strip()[:40]!r} is not a number.")
        return text.replace(",", ".")

    def settle(self) -> None:
        """Raise if a number could be read in two ways."""
        for (mark, whole), (line, column, text) in self._doubts.items():
            by_default = mark == "." and not self._marks and self._table.separator != ";"
            if not (self._marks == {mark} or by_default) or (whole and not text.endswith("000")):
                decimal = f"{float(text.replace(',', '.')):g}"
                raise self._table.error(
                    line,
                    column,
                    f"{text} is ambiguous: it may be {text.replace(mark, '')} or {decimal}. Write it with no "
                    "thousands separator, or with other than three decimals.",
                )
