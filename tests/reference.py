"""The tables in tests/data."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"
ROOT = DATA.parent.parent


def rows(name):
    with open(DATA / name, newline="") as file:
        return list(csv.DictReader(file))


def _counts():
    channels = defaultdict(list)
    for row in rows("counts.csv"):
        channels[row["dataset"]].append([float(row[name]) for name in "nyztu"])
    return {name: np.array(values).T for name, values in channels.items()}


COUNTS = _counts()
LIMITS = {row["dataset"]: [float(row["upper_90"]), float(row["upper_99"])] for row in rows("limits.csv")}
FINITE = [name for name, limits in LIMITS.items() if np.isfinite(limits[0])]


def assert_within_errors(estimate, expected, sigmas=4, slack=0.0):
    assert abs(estimate - expected) <= sigmas * estimate.error + slack, (estimate, expected)
