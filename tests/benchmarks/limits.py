"""Upper limits in the three-Poisson model, on simulated counts, at the levels 0.9 and 0.99."""

import tempfile
from functools import partial

import numpy as np

from dempster import banff
from dempster.banff.studies.rectangle import rectangle_limits

from .harness import faster, peak_megabytes, process_seconds, scaling, seconds, show, slower

LEVELS = (0.9, 0.99)


def simulated(sets, channels, seed=0):
    """Counts at efficiency 1 and background 3, for s from 0 to 25."""
    rng = np.random.default_rng(seed)
    t = np.array([33.0]) if channels == 1 else 17.0 + 2 * (np.arange(channels) % 10)
    u = np.array([100.0]) if channels == 1 else t + 38
    s = rng.uniform(0, 25, (sets, 1))
    return (*(rng.poisson(mean, (sets, channels)) for mean in (s + 3, 3 * t, u)), t, u)


def ours(counts):
    return banff.upper_limits(*counts, cl=LEVELS, channel_axis=-1)


def each(peer, counts, sets, levels=LEVELS):
    """Seconds a data set, over the first few."""
    n, y, z, t, u = counts
    peer(n[0], y[0], z[0], t, u, levels)
    return seconds(lambda: [peer(n[i], y[i], z[i], t, u, levels) for i in range(sets)], 1) / sets


def derived(channels):
    """Seconds from hints to a limit, on new counts each time so that no cache helps."""
    data = iter([simulated(1, channels, seed) for seed in range(3)])

    def limit():
        n, y, z, t, u = next(data)
        return banff.model(n[0], y[0], z[0], t, u).marginal("s").plausibility_transform().ppf(0.9)

    return seconds(limit)


def main():
    from .peers import pyhf_limits

    for sets, channels, least in ((60_229, 1, 30), (70_000, 10, 15)):
        counts = simulated(sets, channels)
        n, y, z, t, u = counts
        rectangles = partial(rectangle_limits, n[:300], y[:300], z[:300], t, u, cl=LEVELS)
        assert np.allclose(rectangles(), ours(counts)[:300], atol=1)
        one = seconds(lambda counts=counts: ours(counts)) / sets
        faster(
            f"{sets:,} sets of {channels}: times faster than the rectangle rule",
            one,
            seconds(rectangles) / 300,
            least,
        )
        faster(f"{sets:,} sets of {channels}: times faster than pyhf", one, each(pyhf_limits, counts, 4), 10_000)
    code = "from tests.benchmarks.limits import *; ours(simulated(70_000, 10))"
    show("70,000 sets of 10: peak memory in MB", peak_megabytes(code), at_most=500)
    for label, small, large in (
        ("ten times the single channels", (60_229, 1), (602_290, 1)),
        ("ten times the ten-channel sets", (7_000, 10), (70_000, 10)),
        ("ten times the channels", (7_000, 10), (7_000, 100)),
    ):
        scaling(f"{label}: time ratio", *(partial(ours, simulated(*size)) for size in (large, small)), 12, 3)
    ten, one_limit = derived(10), each(pyhf_limits, counts, 4, [0.9])
    slower("ten channels through the join tree: time over one pyhf limit", ten, one_limit, 1)
    slower("100 channels through the join tree: time over ten", derived(100), ten, 15)
    with tempfile.TemporaryDirectory() as folder:
        code = f"from dempster.cli import main; main(['reproduce', {folder!r}], standalone_mode=False)"
        peaks = []
        spent = seconds(lambda: peaks.append(peak_megabytes(code)), 1)
    slower("dempster reproduce: time over 30 ten-channel limits by pyhf", spent, 30 * one_limit, 1)
    show("dempster reproduce: peak memory in MB", peaks[0], at_most=1000)
    command = process_seconds("-m", "dempster", "limits", "--n", 5, "--y", 99, "--z", 100, "--t", 33, "--u", 100)
    slower(
        "dempster limits on one row: time over importing its libraries",
        command,
        process_seconds("-c", "import numpy, scipy.special"),
        2,
    )
