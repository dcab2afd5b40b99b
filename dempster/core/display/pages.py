"""Headings, lines and tables, and the notebook view that is made of them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .spans import Span, Words, inline, number, span, typed

Block = Span
"""Whole lines, as text, HTML and LaTeX."""

_MARK = "#D55E0033"
_SHARES = (("for", "#0072B2", "white"), ("don't know", "#DDDDDD", "black"), ("against", "#E69F00", "black"))


class Marked(NamedTuple):
    """A cell of a table that stands out: shaded in HTML, and starred in every form."""

    words: Words


def heading(*words: Words) -> Block:
    text, html, latex = span(*words)
    return Block(
        text, f'<div style="font-weight:bold;margin-top:.6em">{html}</div>', rf"\medskip\noindent\textbf{{{latex}}}\par"
    )


def line(*words: Words) -> Block:
    """Return a line that belongs under a heading."""
    text, html, latex = span(*words)
    return Block(f"  {text}", f'<div style="margin:.2em 0 .2em 1.2em">{html}</div>', rf"{latex}\par")


def table(header: Sequence[Words], rows: Iterable[Sequence[Words | Marked]]) -> Block:
    cells: list[Sequence[Words | Marked]] = [list(header), *map(list, rows)]
    spans = [[span(cell.words, " *") if isinstance(cell, Marked) else span(cell) for cell in row] for row in cells]
    widths = [max(len(cell.text) for cell in column) for column in zip(*spans, strict=True)]
    text = ["    " + "   ".join(map(str.ljust, (cell.text for cell in row), widths)).rstrip() for row in spans]

    def element(row: int, column: int) -> str:
        tag, shade = "td" if row else "th", f";background:{_MARK}" * isinstance(cells[row][column], Marked)
        style = f"text-align:left;padding:.2em .8em;border-bottom:1px solid #8886{shade}"
        return f'<{tag} style="{style}">{spans[row][column].html}</{tag}>'

    html = "".join(f"<tr>{''.join(element(i, j) for j in range(len(header)))}</tr>" for i in range(len(spans)))
    latex = ["{}" + " & ".join(cell.latex for cell in row) + r" \\" for row in spans]
    return Block(
        "\n".join(text),
        f'<table style="border-collapse:collapse;width:auto;margin:.4em 0 .4em 1.2em">{html}</table>',
        "\n".join(
            [rf"\begin{{tabular}}{{{'l' * len(header)}}}", latex[0] + r" \hline", *latex[1:], r"\end{tabular}\par"]
        ),
    )


def bar(p: float, q: float, r: float) -> Block:
    """Return a bar in three parts: for, don't know, against. It exists only in HTML."""
    parts = "".join(
        f'<div title="{name}" style="width:{100 * share:.4f}%;background:{colour};color:{ink};overflow:hidden;'
        f'white-space:nowrap;text-align:center">{name if share > 0.025 * len(name) else "&nbsp;"}</div>'
        for (name, colour, ink), share in zip(_SHARES, (p, r, q), strict=True)
    )
    return Block("", f'<div style="display:flex;width:28em;max-width:100%;line-height:1.8">{parts}</div>', "")


def figure(value: object) -> Span:
    """Return a number for a sentence or a cell."""
    return inline(number(value))._replace(html=number(value).html)


def left_out(count: int, what: str) -> list[Block]:
    return [line(f"({count:,} {what} not shown.)")] if count > 0 else []


def page(blocks: Iterable[Block]) -> Span:
    """Put blocks one under another."""
    text, html, latex = ("\n".join(filter(None, form)) for form in zip(*blocks, strict=True))
    return Span(
        text, f'<div class="dempster tex2jax_ignore mathjax_ignore" style="overflow-x:auto">{html}</div>', latex
    )


class Shown:
    """An object with a notebook view. Making the view must never start a long computation."""

    __slots__ = ()

    def _view(self) -> list[Block]:
        return [line(typed(repr(self)))]

    def _repr_html_(self) -> str:
        return page(self._view()).html

    def _repr_latex_(self) -> str:
        return page(self._view()).latex
