"""A process's part in a shared job. A new worker imports this, so it stays light."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")
Range = tuple[int, int]


def work(
    task: Callable[[int, int], Result],
    ranges: list[Range],
    tickets: Path,
    goes_on: Callable[[int], bool] | None = None,
) -> dict[int, Result]:
    """Take ranges until none is left.

    Appending a byte to the file draws a ticket: its position is the range's index. Where appending
    is not atomic, two processes may draw the same ticket, which only repeats work.
    """
    results = {}
    with tickets.open("ab", buffering=0) as file:
        try:
            while file.write(b".") and (index := file.tell() - 1) < len(ranges):
                if goes_on and not goes_on(ranges[index][0]):
                    break
                results[index] = task(*ranges[index])
        except BaseException:
            file.write(b"." * len(ranges))  # so that the others stop too
            raise
    return results
