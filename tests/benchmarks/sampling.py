"""The sampler on the reference models, against plain Monte Carlo in NumPy."""

import numpy as np

from tests.continuous import CASES

from .harness import faster, seconds, show

GOAL = 1e-4


def poisson(rng, k, size, exposure=1):
    low = rng.standard_gamma(k, size)
    return low / exposure, (low + rng.standard_exponential(size)) / exposure


def binomial(rng, k, n, size):
    low = rng.beta(k, n - k + 1, size)
    return low, 1 if k == n else low + (1 - low) * rng.beta(1, n - k, size)


def signal(n, backgrounds, e):
    return (n[0] - sum(b[1] for b in backgrounds)) / e[1], (n[1] - sum(b[0] for b in backgrounds)) / e[0]


def prediction(rng, size):
    low, high = poisson(rng, 4, size)
    fewest = rng.poisson(low)
    return fewest, fewest + rng.poisson(high - low)


# The ends of the focal interval for a number of draws, and the threshold. Draws that end below 0 conflict.
PLAIN = {
    "binomial": (lambda r, m: binomial(r, 7, 10, m), 0.5),
    "two backgrounds": (
        lambda r, m: signal(poisson(r, 9, m), [poisson(r, 20, m, 10), poisson(r, 6, m, 4)], poisson(r, 40, m, 50)),
        5,
    ),
    "lognormal prior": (
        lambda r, m: signal(poisson(r, 8, m), [[r.lognormal(np.log(2), 0.3, m)] * 2], poisson(r, 40, m, 50)),
        6,
    ),
    "ratio": (lambda r, m: signal(poisson(r, 12, m), [], poisson(r, 5, m)), 1),
    "difference": (
        lambda r, m: [end + 1 for end in signal(binomial(r, 14, 20, m), [binomial(r, 9, 22, m)], (1, 1))],
        1.1,
    ),
    "series system": (
        lambda r, m: [
            a * b * c
            for a, b, c in zip(binomial(r, 48, 50, m), binomial(r, 30, 30, m), binomial(r, 19, 20, m), strict=True)
        ],
        0.85,
    ),
    "survival": (lambda r, m: [np.exp(-2 * end) for end in poisson(r, 6, m, 10)[::-1]], 0.3),
    "prediction": (prediction, 5),
}


def plain_seconds(name):
    """Time two million draws in cache-sized chunks, and scale to the number that the goal needs."""
    (ends, threshold), case, rng = PLAIN[name], CASES[name], np.random.default_rng(0)

    def run():
        counts = np.zeros(3)
        for _ in range(64):
            low, high = ends(rng, 2**15)
            alive = high >= 0
            counts += [np.count_nonzero(flags) for flags in (alive, alive & (high <= threshold), low > threshold)]
        assert np.allclose(counts[1:] / counts[0], (case.p, case.q), atol=0.003)

    needed = max(share * (1 - share) for share in (case.p, case.q, 1 - case.p - case.q)) / GOAL**2 / (1 - case.conflict)
    return seconds(run, 2) * needed / 2**21


def our_seconds(case):
    """Time from the evidence to the answer, at the least sample size whose typical error meets the goal."""

    def ask(samples, rng=0):
        return case.posterior().pqr(case.assertion, method="sampling", samples=samples, rng=rng)

    samples = next(2**k for k in range(10, 26) if np.mean([ask(2**k, rng).error ** 2 for rng in range(4)]) <= GOAL**2)
    return seconds(lambda: ask(samples))


def main():
    errors = [case.posterior().pqr(case.assertion).error for case in CASES.values()]
    show("largest standard error by default, over the reference models", max(errors), at_most=0.001)
    for name in PLAIN:
        faster(f"{name}: times sooner to an error of 1e-4", our_seconds(CASES[name]), plain_seconds(name), 5)
