"""Formulas in the user's own names, for messages, explanations and `Hint.bounds`."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
import sympy

from ...core.errors import listing
from .formulas import AllOf, AnyOf, Equation, Exists, Formula, Inequality, Relation, Step, rank, walk
from .leaves import Expr, Leaf
from .polynomials import leaves, linear, terms
from .process import Process
from .signs import direction


def readable(formulas: Iterable[Formula]) -> dict[Leaf, Expr]:
    """Return a plain, distinct symbol for each leaf. The ends of a count's interval end in _l and _u."""
    atoms = [atom for formula in formulas for atom in walk(formula) if not hasattr(atom, "parts")]
    members = defaultdict(list)
    for leaf in sorted({name for atom in atoms for name in atom.names if isinstance(name, Leaf)}, key=rank):
        members[leaf.source if leaf.random else leaf].append(leaf)
    uses = Counter(group[0].source.name for group in members.values())
    seen: Counter[str] = Counter()
    symbols: dict[Leaf, Expr] = {}
    for group in members.values():
        name = group[0].source.name
        seen[name] += 1
        if uses[name] > 1 and (group[0].random or seen[name] > 1):
            name += str(seen[name]) if group[0].random else "'" * (seen[name] - 1)
        for leaf, suffix in zip(group, _suffixes(group, atoms), strict=True):
            while sympy.Symbol(name + suffix) in symbols.values():
                suffix += "'"
            symbols[leaf] = sympy.Symbol(name + suffix)
    return symbols


def _suffixes(points: list[Leaf], atoms: list[Formula]) -> list[str]:
    if not isinstance(points[0].source, Process):
        return [""]
    if len(points) > 1:
        return ["_l", "_u"] if len(points) == 2 else [f"_{leaf.index}" for leaf in points]
    # A lone point is a lower end if raising it tightens a condition.
    for atom in atoms:
        split = linear(atom.expr, points[0]) if isinstance(atom, Inequality) and points[0] in atom.names else None
        if split:
            return ["_l" if direction(split[0]) == -1 else "_u"]
    return [f"_{points[0].index}"]


def solved(atom: Inequality | Equation) -> tuple[Expr, str, Expr]:
    """Return an atom as left side, operator and right side, solved for its state variable if it has one."""
    operator = "==" if isinstance(atom, Equation) else ">" if atom.strict else ">="
    for x in atom.states if len(atom.states) == 1 else ():
        split = linear(atom.expr, x)
        side = direction(split[0]) if split else None
        if split and side:
            return (
                x,
                operator if side > 0 else operator.replace(">", "<"),
                side * -split[1] / (side * split[0]),
            )
    negative = sympy.Add(*(term for term in terms(atom.expr) if term.as_coeff_Mul()[0] < 0))
    left, right = atom.expr - negative, -negative
    if leaves(right) & atom.states and not leaves(left) & atom.states:
        return right, operator.replace(">", "<"), left
    return left, operator, right


def describe(formula: Formula, symbols: dict[Leaf, Expr] | None = None, most: int = 12) -> str:
    """Return a formula as text, with at most `most` parts at each level."""
    names = readable([formula]) if symbols is None else symbols

    def text(expr: Expr) -> str:
        return sympy.sstr(tidy(expr.xreplace(names)))

    def joined(parts: tuple[Formula, ...], word: str) -> str:
        words = [describe(part, names, most) for part in parts[:most]]
        words = [f"({w})" if hasattr(part, "parts") else w for w, part in zip(words, parts, strict=False)]
        return word.join(words + [f"... ({len(parts)} in all)"] * (len(parts) > most))

    if isinstance(formula, Inequality | Equation):
        left, operator, right = solved(formula)
        return f"{text(left)} {operator} {text(right)}"
    if isinstance(formula, Step):
        count = text(formula.count)
        return f"V[{count}] <= {text(formula.rate)} <= V[{count} + 1]"
    if isinstance(formula, Relation):
        return _relation(formula)
    if isinstance(formula, Exists):
        return f"for some {listing(names[x] for x in formula.hidden)}: {joined(formula.parts, ' and ')}"
    assert isinstance(formula, AllOf | AnyOf)
    if isinstance(formula, AllOf):
        return joined(formula.parts, " and ") or "anything"
    return joined(formula.parts, " or ") or "nothing"


def tidy(expr: Expr) -> Expr:
    """Write fractions with long denominators as decimals."""
    return expr.xreplace({r: sympy.Float(r, 6) for r in expr.atoms(sympy.Rational) if r.q > 1 and r.q * abs(r.p) > 1e5})


def _relation(formula: Relation) -> str:
    unknowns = formula.unknowns
    rows = [
        tuple(unknown._states[i] for unknown, i in zip(unknowns, row, strict=True))
        for row in np.argwhere(formula.table)[:9]
    ]
    more = ", ..." if len(rows) > 8 else ""
    if len(unknowns) > 1:
        return f"({listing(unknowns)}) in {{{listing(rows[:8])}{more}}}"
    states = [repr(row[0]) for row in rows[:8]]
    return f"{unknowns[0]} == {states[0]}" if len(rows) == 1 else f"{unknowns[0]} in {{{listing(states)}{more}}}"
