"""Open a file of any of the supported kinds."""

from typing import Any

from ..core.errors import InputError
from . import bif, uil
from .text import MEGABYTE, PathLike, Source

LARGEST_MODEL = 32 * MEGABYTE


def load(path: PathLike) -> Any:
    """Read a model from a BIF or UIL file, which may be gzipped. The format is recognised by content.

    State labels stay strings.
    """
    source = Source.read(path, LARGEST_MODEL)
    text, _ = source.text()
    if uil.OPENING.match(text):
        return uil.read_uil(source.name, text)
    if bif.OPENING.match(text):
        return bif.read_bif(source.name, text)
    raise InputError(f"{source.name} is neither BIF, which starts with `network`, nor UIL, which starts with `DEFINE`.")
