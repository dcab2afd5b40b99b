"""Check the masses that a user gives, as a dict or as an array."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..core.assertions import Assertion
from ..core.errors import InputError
from ..core.numbers import as_number, is_one
from ..core.variables import SUM_TOLERANCE
from ..numerics import wide
from ..numerics.wide import Values
from .frames import Frame
from .representations import Representation, to_masses
from .storage.focals import Focals, mixed
from .storage.kinds import FLOAT, array_of, checked_weight, converted, kind_of, require_room, tidied

SINGLE_TOLERANCE = 1e-5
"""How far from 1 masses in single precision may sum. They are then rescaled."""


def read_table(frame: Frame, masses: Any, normalize: bool | None) -> Focals:
    """Read masses by focal set. `normalize` is None where the caller has no such option to recommend."""
    pairs = masses.items() if isinstance(masses, Mapping) else masses
    listed: list[Any] = list(pairs) if isinstance(pairs, Iterable) and not isinstance(pairs, str) else [None]
    if not all(isinstance(pair, tuple) and len(pair) == 2 for pair in listed):
        raise InputError(
            f"The masses must be a dict from focal set to mass, not {masses!r:.80}. For an array use Mass.from_array."
        )
    numbers = [
        m if type(m) is float and 0 <= m <= 1 else checked_weight(f"The mass of {s!r:.80}", m) for s, m in listed
    ]
    kind = kind_of(numbers)
    table: dict[int, Any] = {}
    for (states, _), number in zip(listed, numbers, strict=True):
        mask = frame.mask(states)
        if not mask and isinstance(states, Assertion) and number != 0:
            raise InputError(f"No state satisfies {states}, so it cannot be a focal set.")
        table[mask] = table.get(mask, 0) + (number if kind == FLOAT else converted(number, kind))
    single = any(isinstance(mass, np.float32 | np.float16) for _, mass in listed)
    return summing_to_one(Focals.from_table(frame.size, table, kind), normalize, single)


def read_array(frame: Frame, given: Any, representation: Representation, normalize: bool) -> Focals:
    values = subset_array(frame, given)
    if values.ndim != 1:
        raise InputError(
            f"Expected one array of {len(values.T):,} numbers, not shape {values.shape}. Use MassArray for many."
        )
    single, kind = values.dtype in (np.float32, np.float16), FLOAT
    if values.dtype.kind != "f":
        numbers = [checked_weight(f"Entry {index}", value) for index, value in enumerate(values.tolist())]
        kind = kind_of(numbers)
        values = array_of(numbers, kind)
    masses = tidied(to_masses(values.astype(float) if values.dtype.kind == "f" else values, representation), kind)

    def name(mask: int) -> str:
        origin = "" if representation == "mass" else f", which this {representation} implies,"
        return f"The mass of {set(frame.sets([mask])[0]) or '{}'} (entry {mask}){origin}"

    _check_signs(masses, kind, name)
    return summing_to_one(Focals(frame.size, kind, dense=masses), normalize, single)


def subset_array(frame: Frame, given: Any) -> Values:
    """Return an array whose last axis has an entry for each subset."""
    require_room(8 * 2 ** min(frame.size, 1000), f"An array over all subsets of {frame.size:,} states")
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError("The rows of the array differ in length.") from None
    if values.dtype.kind not in "biufO" or values.shape[-1:] != (1 << frame.size,) or np.ma.is_masked(given):
        raise InputError(
            f"{frame.size} states have {1 << frame.size:,} subsets, so the last axis must hold that many numbers "
            f"(state i is bit i, and entry 0 is the empty set), not {values.dtype} of shape {values.shape}."
        )
    return values


def _check_signs(masses: Values, kind: int, name: Callable[[int], str]) -> None:
    if kind != FLOAT:
        suspects: Iterable[int] = range(len(masses))
    else:
        floats = wide.plain(masses)
        suspects = (
            []
            if floats.min() >= 0 and floats.max() < np.inf
            else np.flatnonzero(~((floats >= 0) & (floats < np.inf)))[:1].tolist()
        )
    for mask in suspects:
        if kind == FLOAT or (as_number(masses[mask]) or 0) < 0:
            checked_weight(name(mask), float(masses[mask]))


def summing_to_one(focals: Focals, normalize: bool | None, single: bool = False, what: str = "masses") -> Focals:
    lost, kept = focals.split()
    total = tidied(wide.plain(lost + kept), focals.kind)
    total = float(total) if focals.kind == FLOAT else total
    close = total == 1 or is_one(total, SINGLE_TOLERANCE if single else SUM_TOLERANCE)
    if close and not single and (total == 1 or not normalize):
        return focals
    if not (close or normalize) or total == 0 or total == np.inf:
        advice = "Correct them, or pass normalize=True." if total and normalize is False else "Correct them."
        rest = (
            " To put the rest on the whole frame, add it under the key `...`."
            if what == "masses" and 0 < (as_number(total) or 0) < 1
            else ""
        )
        raise InputError(
            f"The {what} sum to {f'{total:.12g}' if focals.kind == FLOAT else total}, not 1. {advice}{rest}"
        )
    if focals.kind == FLOAT:
        return Focals(
            focals.size, FLOAT, None, focals.words, wide.narrowed(wide.Wide.of(focals.values) / (lost + kept))
        )
    return mixed([(1 / total, focals)], focals.kind)
