"""Sharing a job between the calling process and joblib's local worker processes.

A new process spends about a second importing scikit-learn. So the caller counts as one of the
workers: it starts at once, and the job waits for one import fewer. Whoever is free takes the
next range, and the data go to each process once.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from joblib import cpu_count, parallel_config
from sklearn.utils.parallel import Parallel, delayed
from threadpoolctl import threadpool_info, threadpool_limits

Result = TypeVar("Result")
Range = tuple[int, int]

_LIMITING = threading.Lock()  # thread limits are process-wide, so one job at a time sets them


def share(
    task: Callable[[int, int], Result],
    ranges: list[Range],
    workers: int,
    folder: Path,
    report: Callable[[int], None],
) -> list[Result]:
    """Call `task` on each range, here and in ``workers - 1`` processes that can write to `folder`.

    The results are in order. `report` is told how far the ranges have been given out.
    """
    tickets = folder / "tickets"
    parallel = Parallel(workers, return_as="generator", pre_dispatch="all", batch_size=1)
    helpers = min(workers, len(ranges)) - 1
    others = parallel(delayed(_work)(task, ranges, tickets) for _ in range(helpers))

    def goes_on(start: int) -> bool:
        report(start)
        # joblib has no public sign that a worker died. Without this one the error only comes later.
        return not getattr(parallel, "_aborting", False)

    try:
        with _as_one_of(workers):
            results = _work(task, ranges, tickets, goes_on)
    except BaseException:
        with suppress(Exception):  # joblib stops its workers, and the caller's error stands
            others.throw(InterruptedError())
        raise
    for part in others:
        results.update(part)
    return [results[index] for index in range(len(ranges))]


def _work(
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


@contextmanager
def _as_one_of(workers: int) -> Iterator[None]:
    """Keep this process to its share of the cores, as joblib keeps its workers."""
    with ExitStack() as stack, parallel_config(backend="sequential"):
        if _LIMITING.acquire(blocking=False):
            stack.callback(_LIMITING.release)
            cores = max(1, cpu_count() // workers)
            limits = {pool["prefix"]: min(pool["num_threads"], cores) for pool in threadpool_info()}
            stack.enter_context(threadpool_limits(limits))
        yield
