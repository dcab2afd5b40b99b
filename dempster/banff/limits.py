"""Upper limits for arrays of data sets."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import DempsterWarning, InputError
from ..numerics.arrays import Floats
from .channels import Channels, checked, checked_columns
from .solver import solve

_CHANNELS_AT_ONCE = 2**19

WHY_INFINITE = (
    "the efficiency counts z add up to less than 2, so the data do not bound s "
    "(its plausibility transform does not exist)"
)


def upper_limits(
    n: ArrayLike,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    t: ArrayLike | None = None,
    u: ArrayLike | None = None,
    *,
    cl: ArrayLike = 0.9,
    efficiency: ArrayLike | None = None,
    background: ArrayLike | None = None,
    s_max: ArrayLike | None = None,
    channel_axis: int | None = None,
) -> Any:
    """Return Dempster–Shafer upper limits on the signal rate ``s``, for many data sets at once.

    A limit is a quantile of the plausibility transform of ``banff.model(...).marginal("s")``, to a relative
    error of about 1e-8. The arguments broadcast against each other, as those of a ufunc do.

    Parameters
    ----------
    n : array_like
        The count of the main experiment, Poisson with rate ``efficiency * s + background``.
    y, t : array_like
        The background count, Poisson with rate ``t * background``, and its exposure.
    z, u : array_like
        The efficiency count, Poisson with rate ``u * efficiency``, and its exposure.
    cl : float or sequence of float
        The level. A sequence adds a last axis to the result.
    efficiency, background : array_like, optional
        A known value, in place of `z` and `u` or of `y` and `t`.
    s_max : array_like, optional
        A known bound on ``s``: one for all data sets, or one for each.
    channel_axis : int, optional
        The axis of the broadcast arguments that holds the channels of one data set.

    Returns
    -------
    float or ndarray
        The limits. Where the `z` of a data set add up to less than 2 and there is no `s_max`, the limit is
        ``inf``, and one `DempsterWarning` says so.

    References
    ----------
    P. T. Edlefsen, C. Liu and A. P. Dempster, Estimating limits from Poisson counting data using
    Dempster–Shafer analysis, *Annals of Applied Statistics* (2009).

    Examples
    --------
    >>> from dempster import banff
    >>> banff.upper_limits(5, 99, 100, 33, 100, cl=(0.9, 0.99)).round(4)
    array([ 6.6293, 10.7177])
    >>> banff.upper_limits([0, 1, 2], background=0, efficiency=1).round(4)
    array([2.3026, 3.8897, 5.3223])
    """
    columns = checked_columns(n=n, y=y, z=z, t=t, u=u, efficiency=efficiency, background=background)
    levels = checked("cl", cl)
    if levels.ndim > 1 or not levels.size:
        raise InputError(f"cl must be one level or a sequence of levels, not an array of shape {levels.shape}.")
    columns = {name: _channels_last(values, channel_axis) for name, values in columns.items()}
    limits = limits_of(columns, levels.ravel(), checked("s_max", np.inf if s_max is None else s_max))
    infinite = np.count_nonzero(np.isinf(limits[..., 0]))
    if infinite:
        warnings.warn(
            f"The limit is infinite for {infinite} of {limits[..., 0].size} data sets: {WHY_INFINITE}. "
            "Give s_max or a known efficiency, or add a prior to banff.model.",
            DempsterWarning,
            stacklevel=2,
        )
    return limits.reshape(limits.shape[:-1] + levels.shape)[()]


def limits_of(
    columns: dict[str, Floats], levels: Floats, s_max: Floats, advance: Callable[[int], object] = int
) -> Floats:
    """Return limits for checked columns of one shape. The levels replace the last axis, the channels."""
    *sets, width = columns["n"].shape
    try:
        shape = np.broadcast_shapes(tuple(sets), s_max.shape)
    except ValueError:
        raise InputError(
            f"s_max has shape {s_max.shape}, which does not fit data sets of shape {tuple(sets)}."
        ) from None
    padded, size = (1, *shape), math.prod(shape)
    limits = np.empty((size, len(levels)))
    step = max(1, _CHANNELS_AT_ONCE // width)
    for start in range(0, size, step):
        index = np.unravel_index(np.arange(start, min(start + step, size)), padded)
        slab = {name: np.broadcast_to(values, (*padded, width))[index] for name, values in columns.items()}
        bounds = np.broadcast_to(s_max, padded)[index]
        limits[start : start + step] = solve(Channels.from_columns(slab), levels, bounds, advance)
    return limits.reshape(*shape, len(levels))


def _channels_last(values: Floats, channel_axis: int | None) -> Floats:
    if channel_axis is None:
        return values[..., None]
    if not isinstance(channel_axis, int | np.integer) or not -values.ndim <= channel_axis < values.ndim:
        raise InputError(f"channel_axis is {channel_axis!r}, but the counts have shape {values.shape}.")
    if values.shape[channel_axis] == 0:
        raise InputError("The channel axis is empty: a data set needs at least one channel.")
    return np.moveaxis(values, channel_axis, -1)
