"""``dempster limits`` on large files of simulated counts."""

import tempfile
from pathlib import Path

from .harness import peak_megabytes, process_seconds, show, slower

BY_PANDAS = """
import sys, pandas
from dempster import banff
table = pandas.read_csv(sys.argv[1])
limits = banff.upper_limits(*(table[name].to_numpy() for name in "nyztu"), cl=(0.9, 0.99))
table[["dataset"]].assign(upper_90=limits[:, 0], upper_99=limits[:, 1]).to_csv(sys.argv[2], index=False)
"""


def main():
    with tempfile.TemporaryDirectory() as folder:
        large, small, out = (str(Path(folder, name)) for name in ("large.csv", "small.csv", "out.csv"))
        for path, rows in ((large, 10**6), (small, 10**5)):
            process_seconds("-m", "dempster", "simulate", "--task", "1a", "--samples", rows, "-o", path, repeats=1)
        ours, fewer = (
            process_seconds("-m", "dempster", "limits", path, "-o", out, repeats=2) for path in (large, small)
        )
        slower(
            "a million rows: time over pandas and upper_limits",
            ours,
            process_seconds("-c", BY_PANDAS, large, out, repeats=2),
            3,
        )
        slower("a million rows: time over 100,000", ours, fewer, 12)
        code = f"from dempster.cli import main; main(['limits', {large!r}, '-o', {out!r}], standalone_mode=False)"
        show("a million rows: peak memory in MB", peak_megabytes(code), at_most=1000)
