"""The values that questions return."""

from typing import Any


class Estimate(float):
    """A float with `error`, its standard error of sampling: 0 where nothing was sampled."""

    __slots__ = ("error",)
    error: float

    def __new__(cls, value: float, error: float = 0.0) -> "Estimate":
        self = super().__new__(cls, value)
        self.error = float(error)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimate, (float(self), self.error)

    def __repr__(self) -> str:
        return f"{float(self):.6g} ± {self.error:.2g}" if self.error else float.__repr__(self)

    __str__ = float.__repr__


class PQR(tuple[Any, Any, Any]):
    """The probabilities for an assertion, against it, and of "don't know". It unpacks to ``p, q, r``."""

    __slots__ = ()

    def __new__(cls, p: Any, q: Any, r: Any) -> "PQR":
        return super().__new__(cls, (p, q, r))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    @property
    def p(self) -> Any:
        """The probability for the assertion: its belief."""
        return self[0]

    @property
    def q(self) -> Any:
        """The probability against the assertion: the belief in its negation."""
        return self[1]

    @property
    def r(self) -> Any:
        """The probability of "don't know"."""
        return self[2]

    @property
    def error(self) -> float:
        """The largest standard error of the three; 0 where nothing was sampled."""
        return max(getattr(value, "error", 0.0) for value in self)

    def __repr__(self) -> str:
        words = [f"{value:.6g}" if isinstance(value, float) else str(value) for value in self]
        error = f", error={self.error:.2g}" if self.error else ""
        return f"PQR(p={words[0]}, q={words[1]}, r={words[2]}{error})"
