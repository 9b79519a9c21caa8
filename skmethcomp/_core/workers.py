"""Sharing a job between the calling process and joblib's local worker processes.

A new process takes time to start. So the caller counts as one of the workers: it begins at once,
and the job waits for one start fewer. Whoever is free takes the next range, and the data go to
each process once.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import joblib
import sklearn.utils.parallel
from joblib import cpu_count, parallel_config
from threadpoolctl import threadpool_info, threadpool_limits

from .tickets import Range, Result, work

_LIMITING = threading.Lock()  # thread limits are process-wide, so one job at a time sets them


def share(
    task: Callable[[int, int], Result],
    ranges: list[Range],
    workers: int,
    folder: Path,
    report: Callable[[int], None],
    needs_sklearn: bool,
) -> list[Result]:
    """Call `task` on each range, here and in ``workers - 1`` processes that can write to `folder`.

    The results are in order. `report` is told how far the ranges have been given out.
    """
    tickets = folder / "tickets"
    # scikit-learn's wrappers carry its settings and the warning filters, but import it to do so.
    library = sklearn.utils.parallel if needs_sklearn else joblib
    parallel = library.Parallel(workers, return_as="generator", pre_dispatch="all", batch_size=1)
    helpers = min(workers, len(ranges)) - 1
    others = parallel(library.delayed(work)(task, ranges, tickets) for _ in range(helpers))

    def goes_on(start: int) -> bool:
        report(start)
        # joblib has no public sign that a worker died. Without this one the error only comes later.
        return not getattr(parallel, "_aborting", False)

    try:
        with _as_one_of(workers):
            results = work(task, ranges, tickets, goes_on)
    except BaseException:
        with suppress(Exception):  # joblib stops its workers, and the caller's error stands
            others.throw(InterruptedError())
        raise
    for part in others:
        results.update(part)
    return [results[index] for index in range(len(ranges))]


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
