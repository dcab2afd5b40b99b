"""The rules from their definitions, on dicts from frozenset to Fraction."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import pytest

EMPTY = frozenset()


def subsets(states):
    """Every subset, in the order of bit masks."""
    return [frozenset(s for i, s in enumerate(states) if mask >> i & 1) for mask in range(2 ** len(states))]


def random_table(rng, states, count, *, always=(), spread=1):
    """Random masses, whose sizes differ by up to `spread` powers of ten."""
    sets = {frozenset(rng.sample(states, rng.randint(1, len(states)))) for _ in range(count)} | set(always)
    weights = {s: Fraction(rng.randint(1, 9), 10 ** rng.randint(0, spread)) for s in sorted(sets, key=sorted)}
    return {s: weight / sum(weights.values()) for s, weight in weights.items()}


def summed(pairs):
    table = defaultdict(Fraction)
    for focal, mass in pairs:
        table[focal] += mass
    return {focal: mass for focal, mass in table.items() if mass}


def choices(tables):
    for chosen in itertools.product(*(table.items() for table in tables)):
        sets, masses = zip(*chosen, strict=True)
        yield sets, masses, math.prod(masses)


def normalised(table):
    kept = sum(mass for focal, mass in table.items() if focal)
    return {focal: mass / kept for focal, mass in table.items() if focal}


def conjunctive(tables):
    return summed((frozenset.intersection(*sets), product) for sets, _, product in choices(tables))


def keeps(focal, sets):
    """The keeping index of Dezert, Dezert and Smarandache (2021)."""
    return not all(a <= b for a in sets for b in sets if a != b and len(focal) <= len(b) and len(a) <= len(b))


def proportional(tables, rule):
    for sets, masses, product in choices(tables):
        if both := frozenset.intersection(*sets):
            yield both, product
            continue
        pool = math.prod if rule == "pcr5" else sum
        weights = {
            s: pool(m for t, m in zip(sets, masses, strict=True) if t == s)
            for s in sets
            if rule != "pcr6+" or keeps(s, sets)
        }
        yield from ((s, product * weight / sum(weights.values())) for s, weight in weights.items())


def weights(table, states):
    every = subsets(states)
    q = {a: sum(mass for b, mass in table.items() if a <= b) for a in every}
    return {a: math.prod(q[b] ** (-1) ** (len(b - a) + 1) for b in every if a <= b) for a in every[:-1]}


def cautious(tables, states):
    result, each = {frozenset(states): Fraction(1)}, [weights(table, states) for table in tables]
    for focal in each[0]:
        least = min(own[focal] for own in each)
        result = conjunctive([result, {focal: 1 - least, frozenset(states): least}])
    return result


def combine(tables, rule, states):
    whole = frozenset(states)

    def negated(table):
        return {whole - focal: mass for focal, mass in table.items()}

    average = summed((focal, mass / len(tables)) for table in tables for focal, mass in table.items())
    return {
        "dempster": lambda: normalised(conjunctive(tables)),
        "conjunctive": lambda: conjunctive(tables),
        "disjunctive": lambda: summed((frozenset.union(*sets), p) for sets, _, p in choices(tables)),
        "yager": lambda: summed((focal or whole, mass) for focal, mass in conjunctive(tables).items()),
        "dubois-prade": lambda: summed(
            (frozenset.intersection(*s) or frozenset.union(*s), p) for s, _, p in choices(tables)
        ),
        "cautious": lambda: normalised(cautious(tables, states)),
        "bold": lambda: negated(cautious([negated(table) for table in tables], states)),
        "average": lambda: average,
        "murphy": lambda: normalised(conjunctive([average] * len(tables))),
    }.get(rule, lambda: summed(proportional(tables, rule)))()


def floats(table):
    return {focal: float(mass) for focal, mass in table.items()}


def assert_masses(mass, expected, rel=1e-9):
    """The same focal sets, and each mass right relative to its own size."""
    assert dict(mass.items()) == pytest.approx({s: m for s, m in floats(expected).items() if m}, rel=rel, abs=0)
