"""What every command does alike: its output options, its notes and its progress bar."""

import itertools
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import click

from ..core.errors import InputError
from ..io.reports import FORMATS, Columns, printable, render
from ..io.text import write_whole

_Command = TypeVar("_Command", bound=Callable[..., Any])

_PATIENCE = 0.5


def output_options(command: _Command) -> _Command:
    """Add --format and --output."""
    command = click.option("--output", "-o", metavar="FILE", help="Write to FILE, whole or not at all.")(command)
    return click.option(
        "--format",
        "form",
        type=click.Choice(FORMATS),
        help="By default csv or json if --output ends that way, and otherwise table.",
    )(command)


encoding_option = click.option("--encoding", metavar="NAME", help="The file's encoding, if it is not detected.")


def report(columns: Columns, form: str | None, output: str | None, notes: Sequence[str] = ()) -> None:
    """Print or save results. Notes follow a table; beside CSV or JSON they go to standard error."""
    form = chosen_format(form, output)
    pieces: Iterable[str] = render(columns, form)
    lines = [printable(line) for note in notes for line in note.split("\n")]
    if form == "table" and lines:
        pieces = itertools.chain(pieces, ["\n", *(line + "\n" for line in lines)])
    emit(pieces, output)
    if form != "table" or output not in (None, "-"):
        for line in lines:
            click.echo(line, err=True)


def chosen_format(form: str | None, output: str | None) -> str:
    ending = (output or "").rpartition(".")[2].lower()
    return form or (ending if ending in FORMATS else "table")


def emit(pieces: Iterable[str], output: str | None) -> None:
    if output is not None and output != "-":
        write_whole(output, (piece.encode(errors="backslashreplace") for piece in pieces))
        return
    # A terminal has its own encoding. A pipe or a file gets UTF-8, whatever the locale.
    encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
    try:
        sys.stdout.buffer.writelines(piece.encode(encoding, "backslashreplace") for piece in pieces)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"The output cannot be written: {error.strerror}.") from None


def warn(message: str) -> None:
    click.echo(f"Warning: {printable(message)}", err=True)


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts finished work. On a terminal, a bar appears once the wait is noticeable."""
    started, done = time.monotonic(), 0
    bars: list[Any] = []

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        if not bars and done < total and sys.stderr.isatty() and time.monotonic() - started > _PATIENCE:
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
            bars.append((bar, bar.add_task(description, total=total)))
        for bar, task in bars:
            bar.update(task, completed=done)

    with ExitStack() as stack:
        yield advance
