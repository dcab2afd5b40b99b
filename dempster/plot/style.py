"""What the figures share: matplotlib itself, colours, and labels that show as typed."""

from typing import Any

from ..core.errors import UnsupportedError

# From the palette of Okabe and Ito, whose colours stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
)
GREY, LIGHT = "#666666", "#DDDDDD"
DASHES = ("-", "--", "-.", ":")


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise UnsupportedError('Plots need matplotlib. In a clone of dempster, run: pip install ".[plot]"') from None


def axes(ax: Any, size: tuple[float, float] = (6.4, 4.0)) -> Any:
    """Return the given axes, or those of a new figure."""
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def figure(size: tuple[float, float]) -> Any:
    """Return a figure that belongs to no window, to be saved."""
    require_matplotlib()
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def plain(text: object) -> str:
    """Keep matplotlib from reading a label as mathematics, or skipping it in a legend."""
    escaped = str(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + escaped if escaped.startswith("_") else escaped


def finish(ax: Any, xlabel: object, ylabel: object, *, legend: bool = True) -> Any:
    ax.set(xlabel=plain(xlabel), ylabel=plain(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    if legend:
        ax.legend(frameon=False, fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
    return ax
