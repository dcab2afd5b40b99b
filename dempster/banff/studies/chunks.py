"""Run the chunks of a study on any executor, and return their results in a fixed order."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from typing import Any

from ...core.errors import InputError
from ..solver import cores

Progress = Callable[[int, int], object]
"""Is told how many chunks are finished, and how many there are."""


def run_chunks(
    function: Callable[..., Any],
    chunks: Sequence[tuple[Any, ...]],
    executor: Executor | None,
    progress: Progress | None,
    *,
    threads: bool,
) -> list[Any]:
    """Call a function on each tuple of arguments. A user's own code gets `threads` only by its own executor."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r:.80}.")
    if hasattr(executor, "get_executor"):  # A Dask client, whose own futures are of another kind.
        executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
    with ThreadPoolExecutor(cores() if threads else 1) if executor is None else nullcontext(executor) as pool:
        futures = [pool.submit(function, *arguments) for arguments in chunks]
        try:
            for finished, future in enumerate(as_completed(futures), 1):
                future.result()
                if progress is not None:
                    progress(finished, len(futures))
        finally:
            for future in futures:
                future.cancel()
        return [future.result() for future in futures]
