"""Read data sets of the three-Poisson model from a table."""

import itertools
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from ..banff.channels import REQUIREMENTS, acceptable, checked
from ..core.collector import collector_paused
from ..core.errors import InputError, TooLargeError, listing
from ..numerics.arrays import Floats, Integers
from .cells import Numbers
from .tables import MOST_LINES, Table, column_key, read_table
from .text import PathLike

_QUANTITIES = {
    **{name: name for name in ("dataset", "n", "y", "z", "t", "u", "efficiency", "background", "alpha")},
    "non": "n",
    "noff": "y",
    "α": "alpha",
}
_HINTS = {"efficiency": ("eff", "eps", "ε"), "background": ("bkg", "backg", "bg"), "dataset": ("datas",)}
_UNCERTAINTY = re.compile(r"[(\[]\W*(err|unc|sig|stat|sys|std|sd\b|s\.d|σ|off\b)|±|\+/?-", re.IGNORECASE)
_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Counts:
    """Channels, one a row, in `columns` named as `banff.upper_limits` names its arguments."""

    names: Sequence[str]
    dataset: Integers
    """The position in `names` of each channel's data set."""
    columns: dict[str, Floats]
    notes: list[str]

    def by_size(self) -> Iterator[tuple[Integers, dict[str, Floats]]]:
        """Yield the data sets that have equally many channels, and their columns with a channel axis."""
        order = np.argsort(self.dataset, kind="stable")
        sizes = np.bincount(self.dataset)
        starts = np.cumsum(sizes) - sizes
        for size in np.unique(sizes):
            chosen = np.flatnonzero(sizes == size)
            rows = order[starts[chosen, None] + np.arange(size)]
            yield chosen, {name: values[rows] for name, values in self.columns.items()}

    def channels_of(self, position: int) -> dict[str, Any]:
        return {name: values[self.dataset == position] for name, values in self.columns.items()}


def counts_from_options(options: Mapping[str, Sequence[float]], priors: Container[str] = ()) -> Counts:
    """Return one data set. An option that is repeated has a value for each channel."""
    columns = {name: _option(name, values) for name, values in options.items()}
    size = len(columns["n"])
    for name, values in columns.items():
        if len(values) != size and (len(values) > 1 or name in "yz"):
            raise InputError(f"--n has {size} values and --{name} has {len(values)}. Give one for each channel.")
    notes = _complete(columns, priors, "", "option --{}")
    return Counts(["1"], np.zeros(size, np.int64), {k: np.broadcast_to(v, size) for k, v in columns.items()}, notes)


@collector_paused()
def read_counts(
    path: PathLike, options: Mapping[str, Sequence[float]], encoding: str | None = None, priors: Container[str] = ()
) -> Counts:
    """Read a table of counts: a channel in each row or, in columns such as n1 and n2, several.

    `options` holds constants that are the same in every row. `priors` names the nuisance parameters, "e" and
    "b", that need no columns.
    """
    table = read_table(path, _header_score, "n, y, z, t, u", encoding)
    positions = _positions(table, options)
    width = len(positions.get("n", [0]))
    columns: dict[str, Floats] = {name: np.empty(0) for name in positions if name != "dataset"}
    for name, values in options.items():
        if name in columns or name in ("n", "y", "z") or len(values) not in (1, width):
            raise InputError(
                f"--{name} cannot be used with {table.name}. An option stands for a constant that has no column: t, u, "
                "alpha, efficiency or background. It has one value, or one for each channel of a wide table."
            )
        columns[name] = _option(name, values)
    _complete(dict(columns), priors, f"{table.name}, line {table.header_line}: ", "column {}", table.header)
    labels, read = _read_columns(table, positions)
    columns |= read
    size = len(read["n"])
    notes = table.notes + _complete(columns, priors, "", "")
    numbers: dict[str, int] = {}
    dataset = np.array([numbers.setdefault(label, len(numbers)) for label in labels]) if labels else np.arange(size)
    names = list(numbers) or [str(row) for row in range(1, size + 1)]
    flat = {name: np.broadcast_to(values, (size, width)).reshape(-1) for name, values in columns.items()}
    return Counts(names, np.repeat(dataset, width), flat, notes)


def _quantity(title: str) -> tuple[str | None, int | None]:
    """Return the quantity that a title names, and its channel if the title ends in a number."""
    whole = re.sub(r"[\W_]+", "", title).casefold()
    if whole not in _QUANTITIES and _UNCERTAINTY.search(title):
        return None, None
    key = whole if whole in _QUANTITIES else column_key(title)
    stem = key.rstrip("0123456789")
    numbered = 0 < len(key) - len(stem) < 7 and stem != "dataset"
    return (_QUANTITIES.get(stem), int(key[len(stem) :])) if numbered else (_QUANTITIES.get(key), None)


def _header_score(cells: list[str], following: list[str]) -> float:
    known = sum(name is not None for name, _ in set(map(_quantity, cells[:1000])))
    return known + known / len(cells) if 4 * known >= len(cells) or known > 1 else 0


def _option(name: str, values: Sequence[float]) -> Floats:
    return np.array([checked(name, value) for value in values])


def _positions(table: Table, options: Mapping[str, object]) -> dict[str, list[int]]:
    """Return the columns of each quantity, by channel. An unknown title is skipped, unless it may be a slip."""
    found: dict[str, dict[int | None, int]] = {}
    extra = []
    for position, title in enumerate(table.header):
        name, channel = _quantity(title)
        if name is None:
            extra += [position] * bool(title)
            continue
        if re.search("%|per ?cent", title, re.IGNORECASE):
            raise table.error(table.header_line, position, "give plain numbers, as 0.5 for 50%, and drop the unit.")
        own = found.setdefault(name, {})
        if channel in own or (own and None in (channel, *own)):
            other = table.header[own.get(channel, next(iter(own.values())))]
            raise table.error(table.header_line, position, f"it gives {name}, as column {other} does. Keep one.")
        own[channel] = position
    channels = sorted({channel for own in found.values() for channel in own if channel is not None})
    positions = {}
    for name, own in found.items():
        missing = [channel for channel in channels if channel not in own]
        if missing and (None not in own or name in "nyz"):
            raise table.error(
                table.header_line, None, f"column {name}{missing[0]} is missing. Each channel needs its own."
            )
        positions[name] = [own[None]] if None in own else [own[channel] for channel in channels]
    present = {*positions, *options}
    for position in extra:
        meant = _meant(table.header[position], present)
        if meant:
            raise table.error(
                table.header_line,
                position,
                f"this is not a known column. Did you mean {meant}? If not, rename it to be less like that.",
            )
    if extra:
        table.notes.append(f"Columns not used: {listing(table.header[position] for position in extra)}.")
        if "dataset" not in positions:
            table.notes.append("Each row is a data set. To combine rows as channels, add a column named dataset.")
    return positions


def _meant(title: str, present: set[str]) -> str | None:
    """Return the quantity that a title seems to stand for, if leaving that out would change the model."""
    key = column_key(title)
    absent = {"dataset"} - present
    absent |= set() if present & {"z", "u", "efficiency"} else {"z", "u", "efficiency"}
    absent |= set() if present & {"y", "background"} else {"background"}
    for name in sorted(absent):
        if len(name) == 1:
            words = "".join(c if c.isalpha() else " " for c in title.casefold()).split()
            if name in words or key == name * 2:
                return name
        elif key.startswith(_HINTS[name]) or key == name[0] != "d" or get_close_matches(key, [name], cutoff=0.75):
            return name
    return None


def _complete(
    columns: dict[str, Floats], priors: Container[str], place: str, kind: str, header: Sequence[str] = ()
) -> list[str]:
    """Check that the quantities make a model, turn alpha into t, and say what is taken as known."""

    def fault(problem: str) -> InputError:
        return InputError(
            place + problem + (f" The columns are: {listing(filter(None, header), 20)}." if header else "")
        )

    if "alpha" in columns:
        if "t" in columns:
            raise fault("both t and alpha (1/t) are given. Keep one.")
        columns["t"] = 1 / columns.pop("alpha")
    if "n" not in columns:
        raise fault(f"{kind.format('n')}, the count of the main experiment, is missing.")
    if not columns.keys() & {"z", "u", "efficiency"} and "e" not in priors:
        columns["efficiency"] = np.ones(1)
    notes = []
    for known, count, exposure in (("efficiency", "z", "u"), ("background", "y", "t")):
        given = [name for name in (count, exposure) if name in columns]
        if known in columns and given:
            raise fault(f"both {known} and {given[0]} are given. Keep either {known}, or {count} and {exposure}.")
        if known in columns:
            values = np.unique(columns[known])
            notes.append(f"The {known} is taken as known" + (f": {values[0]:g}." if len(values) == 1 else "."))
        elif len(given) < 2 and (given or known[0] not in priors):
            missing = exposure if given == [count] else count
            option = f" or --{missing}" if missing == exposure and header else ""
            raise fault(f"{kind.format(missing)}{option} is missing. Give {count} and {exposure}, or a known {known}.")
    return notes


def _read_columns(table: Table, positions: dict[str, list[int]]) -> tuple[list[str], dict[str, Floats]]:
    """Return the rows' names, and for each quantity an array of rows by its columns."""
    numbers, rows = Numbers(table), table.rows()
    labels: list[str] = []
    parts: dict[str, list[Floats]] = {name: [] for name in positions if name != "dataset"}
    faults: list[InputError] = []

    def column(name: str, position: int) -> Floats:
        cells = by_column[position]
        values = numbers.column(cells, lines, position, whole=name in "nyz")
        if not (faults or (good := acceptable(name, values)).all()):
            row = int(np.argmin(good))
            faults.append(table.error(lines[row], position, _problem(name, cells[row].strip())))
        return values

    while chunk := list(itertools.islice(rows, max(1, _CELLS_AT_ONCE // len(table.header)))):
        lines, by_row = zip(*chunk, strict=True)
        by_column = list(zip(*by_row, strict=True))
        for position in positions.get("dataset", ()):
            labels += (stripped := list(map(str.strip, by_column[position])))
            if "" in stripped:
                raise table.error(
                    lines[stripped.index("")], position, "the cell is empty. Name the data set in every row."
                )
        for name, found in parts.items():
            found.append(np.stack([column(name, position) for position in positions[name]], axis=1))
        if len(parts["n"]) * parts["n"][0].size > MOST_LINES + _CELLS_AT_ONCE:
            raise TooLargeError(f"{table.name} has more than {MOST_LINES:,} channels, which is the limit. Split it.")
    numbers.settle()
    if faults:
        raise faults[0]
    if labels and column_key(labels[-1]) in ("total", "totals", "sum") and _sums_the_rest(np.concatenate(parts["n"])):
        raise table.error(lines[-1], None, "this row adds up the others. Remove it, or rename it if it is a data set.")
    if not parts["n"]:
        raise table.error(table.header_line, None, "there are no rows under the header.")
    return labels, {name: np.concatenate(values) for name, values in parts.items()}


def _sums_the_rest(values: Floats) -> bool:
    return len(values) > 1 and 2 * values[-1].sum() == values.sum()


def _problem(name: str, text: str) -> str:
    known = {"z": "efficiency", "y": "background"}.get(name)
    advice = f' For a known {known}, use a column named "{known}".' if known else ""
    return f"{text} is not {REQUIREMENTS[name]}.{advice}"
