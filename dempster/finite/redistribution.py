"""Rules that hand each conflicting product of masses back to the sets in it.

They work on dicts from bit mask to mass, where a mass is a number or an array of them.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.errors import TooLargeError
from .storage.intersection import by_integers

Table = dict[int, Any]

_MOST_CASES = 1_000_000
_FEW_CASES = 20_000


def dubois_prade(tables: Sequence[Table]) -> Table:
    """Give each product to the intersection of its sets, or to their union where that is empty."""
    cases = {(mask, mask): mass for mask, mass in tables[0].items()}
    for table in tables[1:]:
        _require_few(len(cases) * len(table) // 20, "dubois-prade")
        grown: dict[tuple[int, int], Any] = defaultdict(int)
        for ((both, either), product), (mask, mass) in itertools.product(cases.items(), table.items()):
            grown[both & mask, either | mask] += product * mass
        cases = grown
    result: Table = defaultdict(int)
    for (both, either), product in cases.items():
        result[both or either] += product
    return result


def proportional(tables: Sequence[Table], rule: str) -> Table:
    """Share each conflicting product among its sets, in proportion to their masses in it.

    A set that several sources chose has the product of their masses in PCR5, and the sum in PCR6.
    """
    # Equal masses on one set are interchangeable, so a case need only count how often each was chosen.
    choices: dict[tuple[int, Any], int] = {}
    numbered = [
        sorted(
            (choices.setdefault((mask, id(m) if isinstance(m, np.ndarray) else m), len(choices)), mask, m)
            for mask, m in table.items()
        )
        for table in tables
    ]
    groups = defaultdict(list)
    for table in numbered:
        groups[tuple(number for number, _, _ in table)].append(table)
    count = math.prod(math.comb(len(alike) + len(key) - 1, len(alike)) for key, alike in groups.items())
    if rule == "pcr6" and count > _FEW_CASES and all(isinstance(m, float) for table in tables for m in table.values()):
        return pcr6_by_integral(tables)
    _require_few(count, rule)
    result: Table = defaultdict(int)
    for case in itertools.product(*(_multisets(alike[0], len(alike)) for alike in groups.values())):
        product, both = math.prod(part[0] for part in case), -1
        weights: Table = {}
        for mask, mass, times in (chosen for _, part in case for chosen in part):
            both &= mask
            weights[mask] = (
                weights.get(mask, 1) * mass**times if rule == "pcr5" else weights.get(mask, 0) + mass * times
            )
        if both:
            result[both] += product
            continue
        weights = {mask: weights[mask] for mask in (_responsible(weights) if rule == "pcr6+" else weights)}
        total = sum(weights.values())
        for mask, weight in weights.items():
            # The total is zero only where the product is.
            result[mask] += product * weight / (total + (total == 0) * 1)
    return result


def _multisets(table: list[tuple[int, int, Any]], sources: int) -> list[tuple[Any, list[tuple[int, Any, int]]]]:
    """Return each way for identical sources to choose sets: its probability, and (set, mass, how many)."""
    ways = []
    for bars in itertools.combinations(range(sources + len(table) - 1), len(table) - 1):
        counts = [after - before - 1 for before, after in itertools.pairwise([-1, *bars, sources + len(table) - 1])]
        chosen = [(mask, mass, times) for (_, mask, mass), times in zip(table, counts, strict=True) if times]
        orders = math.prod(
            math.comb(total, times) for total, times in zip(itertools.accumulate(counts), counts, strict=True)
        )
        if orders > 1e200 and isinstance(chosen[0][1], float):
            ways.append((math.exp(math.log(orders) + sum(times * math.log(mass) for _, mass, times in chosen)), chosen))
        else:
            ways.append((orders * math.prod(mass**times for _, mass, times in chosen), chosen))
    return ways


def _responsible(masks: Sequence[int] | Table) -> list[int]:
    """Leave out, from the largest down, the sets that hold all the others and so add nothing to the conflict."""
    kept = sorted(masks, key=int.bit_count)
    while len(kept) > 1 and all(mask & kept[-1] == mask for mask in kept):
        kept.pop()
    return kept


def pcr6_by_integral(tables: Sequence[Table]) -> Table:
    """PCR6 in time linear in the number of sources.

    ``1 / (sum of masses)`` is the integral of ``exp(-t * sum)`` over t, which factors over the sources. The
    trapezoid rule in log t, with a step of 0.2, is exact to rounding.
    """
    least = sum(min(table.values()) for table in tables)
    t = np.exp(np.arange(-40 - math.log(len(tables)), math.log(45 / max(least, 1e-30)), 0.2))
    tilted = [{mask: mass * np.exp(-t * mass) for mask, mass in table.items()} for table in tables]

    def combined(first: Table, second: Table) -> Table:
        _require_few(len(first) * len(second), "pcr6")
        return by_integers(first, second)

    nothing: Table = {-1: 1.0}
    before = list(itertools.accumulate(tilted[:-1], combined, initial=nothing))
    result: Table = defaultdict(
        int, {mask: m for mask, m in list(itertools.accumulate(tables, combined))[-1].items() if mask}
    )
    after = nothing
    for table, own, earlier in zip(reversed(tables), reversed(tilted), reversed(before), strict=True):
        others = combined(earlier, after)
        for mask, mass in table.items():
            against = sum(weight for other, weight in others.items() if not other & mask)
            result[mask] += 0.2 * mass * float(np.sum(t * own[mask] * against))
        after = combined(after, own)
    return result


def _require_few(cases: int, rule: str) -> None:
    if cases > _MOST_CASES:
        raise TooLargeError(
            f'The rule "{rule}" looks at every choice of one focal set from each source, and there are too many. '
            'Use fewer sources or focal sets, or an associative rule such as "dempster".'
        )
