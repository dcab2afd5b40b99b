"""``dempster limits``."""

from collections.abc import Callable
from typing import Any

import click
import numpy as np

from .. import banff
from ..banff.channels import checked
from ..banff.limits import WHY_INFINITE, limits_of
from ..core.errors import listing
from ..io.counts import Counts, counts_from_options, read_counts
from .output import encoding_option, output_options, progress, report, warn

_QUANTITIES = {
    "n": "The count of the main experiment. Repeat it for each channel.",
    "y": "The background count.",
    "z": "The efficiency count.",
    "t": "The exposure of the background count.",
    "u": "The exposure of the efficiency count.",
    "alpha": "1/t.",
    "efficiency": "A known efficiency, in place of z and u.",
    "background": "A known background, in place of y and t.",
}
_MOST_EXPLAINED = 3


def _quantity_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, meaning in reversed(_QUANTITIES.items()):
        command = click.option(f"--{name}", type=float, multiple=True, metavar="X", help=meaning)(command)
    return command


@click.command()
@click.argument("file", required=False)
@_quantity_options
@click.option("--cl", type=float, multiple=True, default=(0.9, 0.99), help="A level; repeatable. [0.9 and 0.99]")
@click.option("--s-max", type=float, default=np.inf, metavar="X", help="A known upper bound on the signal.")
@click.option("--explain", is_flag=True, help="Show how the join tree derives the limits.")
@encoding_option
@output_options
def limits(
    file: str | None,
    cl: tuple[float, ...],
    s_max: float,
    explain: bool,
    encoding: str | None,
    form: str | None,
    output: str | None,
    **quantities: tuple[float, ...],
) -> None:
    """Upper limits on a signal s, from the counts in FILE (- for standard input) or in the options.

    \b
    n ~ Poisson(efficiency * s + background)
    y ~ Poisson(t * background)
    z ~ Poisson(u * efficiency)

    FILE has the columns n, y, z, t, u, or n_on, n_off and alpha. Rows that share a `dataset` are its
    channels. With neither z nor u the efficiency is known, and is 1 unless it is given.
    """
    options = {name: values for name, values in quantities.items() if values}
    if file is None and "n" not in options:
        raise click.UsageError("Give a FILE of counts, or the counts as options: --n 5 --y 99 --t 33 ...")
    levels = np.array([checked("cl", level) for level in dict.fromkeys(cl)])
    bound = checked("s_max", s_max)
    counts = counts_from_options(options) if file is None else read_counts(file, options, encoding)
    found = np.empty((len(counts.names), len(levels)))
    with progress("Limits", len(found)) as advance:
        for chosen, columns in counts.by_size():
            found[chosen] = limits_of(columns, levels, bound, advance)
    results = {f"upper_{100 * level:.15g}": column for level, column in zip(levels, found.T, strict=True)}
    report(
        {"dataset": counts.names, **results},
        form,
        output,
        counts.notes + (_explained(counts, s_max) if explain else []),
    )
    infinite = np.flatnonzero(np.isinf(found[:, 0]))
    if len(infinite):
        names = listing(counts.names[position] for position in infinite.tolist())
        warn(f"the limit is infinite for {names}: {WHY_INFINITE}. Give --s-max, or a known efficiency.")


def _explained(counts: Counts, s_max: float) -> list[str]:
    notes = []
    for position, name in enumerate(counts.names[:_MOST_EXPLAINED]):
        model = banff.model(**counts.channels_of(position), s_max=s_max)
        notes.append(f"Data set {name}\n{model.explain('s')}")
    if len(counts.names) > _MOST_EXPLAINED:
        notes.append(f"Only the first {_MOST_EXPLAINED} data sets are explained.")
    return notes
