"""The errors and the warning that the package raises."""

from collections.abc import Iterable


class DempsterError(Exception):
    """The root of every error that the package raises on purpose."""


class InputError(DempsterError, ValueError):
    """An argument or a file is not valid."""


class TotalConflictError(DempsterError):
    """The evidence contradicts itself for certain, so no mass is left to normalise."""


class ImproperError(DempsterError):
    """No plausibility transform exists, because the contour function has no finite integral."""


class UnsupportedError(DempsterError):
    """The question has an answer that can be neither computed exactly nor sampled reliably."""


class TooLargeError(DempsterError):
    """The computation would not fit in memory."""


class DempsterWarning(UserWarning):
    """Some entries of an array result are infinite or undefined; the others are right."""


def likely_meant(word: object, known: Iterable[object], cutoff: float = 0.6) -> str:
    """Return a sentence that offers the nearest of the `known` spellings, or nothing if none is near."""
    from difflib import get_close_matches

    spellings = {str(option)[:200].casefold(): option for option in known}
    close = get_close_matches(str(word)[:200].casefold().strip(), spellings, n=1, cutoff=cutoff)
    return f" Did you mean {spellings[close[0]]!r}?" if close else ""


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, leaving out all but the first `most`."""
    words = [str(item) for item in items]
    rest = f", ... ({len(words)} in all)" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
