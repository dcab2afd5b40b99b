"""Sample in independent replicates, and enlarge them until their spread is small enough."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from ...core.answers import Estimate
from ...core.errors import UnsupportedError
from ...core.options import Options
from ...numerics.arrays import Floats, log_sum
from ..algebra.formulas import Formula, Name
from ..algebra.wording import describe
from ..exact.solver import independent, log_exact
from .sampler import Draws, Sampler

REPLICATES = 16
TARGET = 5e-4
"""The standard error that a probability is sampled to by default, if the budget allows."""

_FIRST_SIZE = 2**10
_LARGEST_CHUNK = 2**14
_BUDGET = 2**25
_FEWEST_SURVIVORS = 200

_Result = TypeVar("_Result")


class _TooFewError(UnsupportedError):
    """Too few draws carry weight; more draws may help."""


class Run:
    """One question's use of random numbers: its options, its samplers, and the current size of a replicate."""

    def __init__(self, options: Options) -> None:
        self.options = options
        wanted = _FIRST_SIZE if options.samples is None else max(8, -(-options.samples // REPLICATES))
        self.size = 1 << (wanted - 1).bit_length()
        self.counted = False
        """Whether a probability was estimated by counting draws, with no smooth weights."""
        self._work = 0
        self._samplers: dict[tuple[Formula, frozenset[Name] | None], Sampler] = {}

    @property
    def may_be_exact(self) -> bool:
        return self.options.method != "sampling"

    def refine(self, attempt: Callable[[], _Result], excess: Callable[[_Result], float]) -> _Result:
        """Repeat an attempt with fresh and larger samples, until its error is no more than the target."""
        while True:
            self._work = 0
            try:
                result = attempt()
                needed = excess(result) ** 1.7
                if needed <= 1 or not self._grow(needed):
                    return result
            except _TooFewError as error:
                if not self._grow(16):
                    raise UnsupportedError(*error.args) from None

    def _grow(self, factor: float) -> bool:
        room = _BUDGET // max(self._work, 1)
        if self.options.samples is not None or not self._work or room < 2:
            return False
        self.size <<= min(int(np.ceil(np.log2(min(1.5 * factor, 16)))), room.bit_length() - 1)
        return True

    def draws(self, event: Formula, others: Iterable[Name] | None = None) -> Iterator[tuple[int, Draws]]:
        """Yield the draws of each replicate, in chunks, with the replicate's number.

        `others` are the names to draw as well; None means that only the weights will be used.
        """
        from scipy.stats import qmc

        if self.options.method == "exact":
            raise UnsupportedError(
                f'No exact rule gives this answer, whose event is: {describe(event)}. Use method="auto", which '
                "samples it and gives the standard error."
            )
        key = (event, None if others is None else frozenset(others))
        if key not in self._samplers:
            self._samplers[key] = Sampler(event, key[1] or (), self.options.rng, guided=others is None)
        sampler = self._samplers[key]
        dimension = max(sampler.dimension, 1)
        if dimension > qmc.Sobol.MAXDIM:
            raise UnsupportedError(f"{dimension} a-random variables are more than can be sampled together.")
        self._work += REPLICATES * self.size * max(dimension, 4)
        chunk = min(self.size, _LARGEST_CHUNK if dimension < 256 else _FIRST_SIZE)
        sums = []
        for replicate in range(REPLICATES):
            engine = qmc.Sobol(dimension, rng=self.options.rng)
            for _ in range(self.size // chunk):
                # Sobol points are multiples of 2**-30; the middle of each cell is never 0 or 1.
                draws = sampler.draw(np.ascontiguousarray(engine.random(chunk).T) + 2.0**-31)
                sums.append((log_sum(draws.log_weight), log_sum(2 * draws.log_weight)))
                yield replicate, draws
        first, second = log_sum(sums)
        self.require(0.0 if first == -np.inf else np.exp(2 * first - second))

    def require(self, survivors: float) -> None:
        """Refuse to answer from a handful of draws."""
        total = REPLICATES * self.size
        if survivors < min(_FEWEST_SURVIVORS, total / 4):
            raise _TooFewError(
                f"Only about {survivors:.0f} of {total:,} draws carry any weight, too few to answer from. The "
                "evidence conflicts strongly, perhaps totally. Check it, discount a source, or raise samples=."
            )

    def log_probability(self, event: Formula) -> Floats:
        """Return the log probability of an event: one value if exact, else one for each replicate."""
        total = np.zeros(())
        found = [(block, log_exact(block) if self.may_be_exact else None) for block in independent(event)]
        for block, exact in sorted(found, key=lambda pair: pair[1] is None):
            if np.all(total == -np.inf):
                break
            total = total + (self._log_mean_weight(block) if exact is None else exact[0])
        return total

    def _log_mean_weight(self, event: Formula) -> Floats:
        totals = np.full(REPLICATES, -np.inf)
        for replicate, draws in self.draws(event):
            self.counted |= len(np.unique(draws.log_weight[:256])) == 2
            totals[replicate] = np.logaddexp(totals[replicate], log_sum(draws.log_weight))
        return totals - np.log(self.size)

    def shares(
        self,
        event: Formula,
        others: Iterable[Name],
        measure: Callable[[Draws], tuple[Floats, Sequence[Floats]]],
        *,
        floor: bool = True,
    ) -> list[Estimate]:
        """Return weighted means, given the event. `measure` gives a chunk's log weights and its quantities."""
        rows = []
        for replicate, draws in self.draws(event, others):
            log_weight, quantities = measure(draws)
            top = max(log_weight.max(), -1e300)
            weights = np.exp(log_weight - top)
            sums = [np.sum(weights * np.where(weights > 0, quantity, 0)) for quantity in quantities]
            rows.append((replicate, top, np.square(weights).sum(), weights.sum(), *sums))
        table = np.array(rows)
        scale = np.exp(table[:, 1] - table[:, 1].max())
        totals, *columns = (np.bincount(table[:, 0].astype(int), scale * column) for column in table[:, 3:].T)
        survivors = totals.sum() ** 2 / max(np.sum(scale**2 * table[:, 2]), 1e-300)
        self.require(survivors)
        # An outcome that no draw showed may still have the probability of a draw or two.
        return [ratio(column, totals, floor=2 * floor / survivors) for column in columns]


def ratio(tops: Floats, bottoms: Floats, floor: float = 0.0) -> Estimate:
    """Return the ratio of two sums over replicates, with its standard error."""
    pooled = tops.sum() / bottoms.sum()
    error = np.std(tops - pooled * bottoms, ddof=1) / bottoms.mean() / np.sqrt(len(tops))
    return Estimate(pooled, max(error, floor))


def probability(replicates: Floats | float) -> Estimate:
    """Return the mean of one exact value or of replicates, kept within [0, 1]."""
    values = np.asarray(replicates)
    error = np.std(values, ddof=1) / np.sqrt(values.size) if values.size > 1 else 0.0
    return Estimate(np.clip(values.mean(), 0, 1) + 0.0, error)
