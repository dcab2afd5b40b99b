"""Read the rows of an xlsx workbook."""

import io
import warnings
import zipfile
from typing import Any

from ..core.errors import DempsterError, InputError, TooLargeError, UnsupportedError
from .text import MEGABYTE, Source

MOST_CELLS = 10_000_000


def sheets(source: Source, limit: int) -> dict[str, list[tuple[int, list[str]]]]:
    """Return the numbered rows of each sheet as text, without comments. A formula gives its saved value."""
    if not source.content.startswith(b"PK"):
        raise InputError(f"{source.name} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    try:
        import openpyxl
    except ImportError:
        raise UnsupportedError(
            'xlsx files need openpyxl. In a clone of dempster, run: pip install ".[excel]"'
        ) from None
    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(source.content)).infolist()) > limit:
            raise TooLargeError(
                f"{source.name} unpacks to more than {limit // MEGABYTE} MB, which is the limit. Split it."
            )
        with warnings.catch_warnings(action="ignore"):
            return _read(
                source.name, openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
            )
    except (DempsterError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise InputError(
            f"{source.name} is not a readable xlsx workbook ({error}). Save it again, or as CSV."
        ) from None


def _read(name: str, book: Any) -> dict[str, list[tuple[int, list[str]]]]:
    found, room = {}, MOST_CELLS
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        rows = []
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if (room := room - max(len(values), 1)) < 0:
                raise TooLargeError(f"{name} has more than {MOST_CELLS:,} cells, which is the limit. Save it as CSV.")
            # An exponent keeps a number such as 1.234 from looking like one with a thousands separator.
            cells = [
                ""
                if value is None
                else f"{value!r}e0"
                if type(value) is float and repr(value)[-4:-3] == "."
                else str(value)
                for value in values
            ]
            if any(cells) and not cells[0].lstrip().startswith("#"):
                rows.append((number, cells))
        found[sheet.title] = rows
    return found
