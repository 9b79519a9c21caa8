"""Running many refits in batches of bounded memory, in this process or through joblib."""

import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from joblib import effective_n_jobs
from joblib.parallel import LokyBackend, get_active_backend
from sklearn.utils.parallel import Parallel, delayed

from .memory import BATCH_ELEMENTS
from .parameters import check_integer
from .tickets import Range, Result
from .workers import share

_WORTH_TIMING = 2.5  # a job bounded by fewer seconds is not timed: the bound is often far too high
_TRIAL_SECONDS = 0.1  # work that is done here, to time the job
_WORTH_WORKERS = 1.0  # seconds of work that repay starting processes
_WORTH_SKLEARN = 2.5  # and those that also repay their import of scikit-learn


def check_n_jobs(n_jobs: object, verbose: object = 0) -> None:
    """Check the two parameters that control a run."""
    if n_jobs is not None and (not isinstance(n_jobs, int | np.integer) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or an integer other than 0; got {n_jobs!r}.")
    check_integer("verbose", int(verbose) if isinstance(verbose, bool) else verbose, at_least=0)


def run_batches(
    task: Callable[[int, int], Result],
    count: int,
    width: int,
    n_jobs: int | None,
    progress: str | None = None,
    most_seconds: float = np.inf,
    needs_sklearn: bool = True,
) -> list[Result]:
    """Call ``task(start, stop)`` on ranges that cover `count` items of `width` elements each.

    The results are in order. With `progress`, a counter of that name goes to standard error.
    `most_seconds` is the longest that an item should take, and spares a small job being timed.
    Without `needs_sklearn`, the task must run without scikit-learn and its settings; new worker
    processes then skip that import, which is most of their start-up.
    """
    size = max(1, BATCH_ELEMENTS // width)
    if progress:
        size = min(size, -(-count // 20))

    def report(done: int) -> None:
        if progress:
            sys.stderr.write(f"\r{progress}: {done}/{count}" + "\n" * (done == count))
            sys.stderr.flush()

    backend = get_active_backend()[0]
    # Inside another parallel job, such as a grid search, the cores are taken already.
    workers = 1 if backend.nesting_level else effective_n_jobs(n_jobs)
    local = isinstance(backend, LokyBackend)
    if local and count * most_seconds < _WORTH_TIMING:
        workers = 1
    if workers == 1 or not local:
        return _map(task, _ranges(0, count, size, workers), workers, report)
    worth = _WORTH_SKLEARN if needs_sklearn else _WORTH_WORKERS
    results, done = _run_while_small(task, count, size, report, worth)
    if done == count:
        return results
    ranges = _ranges(done, count, size, workers, each=32)
    try:
        temporary = TemporaryDirectory(prefix="skmethcomp-", ignore_cleanup_errors=True)
    except OSError:  # a read-only machine
        return results + _map(task, ranges, workers, report)
    with temporary as folder:
        results += share(task, ranges, workers, Path(folder), report, needs_sklearn)
    report(count)
    return results


def _ranges(first: int, count: int, size: int, workers: int, each: int = 8) -> list[Range]:
    """Ranges of at most `size`, and several for each worker so that they finish together."""
    if workers > 1:
        size = min(size, max(1, -(-(count - first) // (each * workers))))
    return [(start, min(start + size, count)) for start in range(first, count, size)]


def _map(
    task: Callable[[int, int], Result],
    ranges: list[Range],
    workers: int,
    report: Callable[[int], None],
) -> list[Result]:
    """Run the ranges here if there is one worker, and otherwise on the active joblib backend."""
    found: Iterable[Result] = (task(*limits) for limits in ranges)
    if workers > 1:
        return_as = "generator" if get_active_backend()[0].supports_return_generator else "list"
        found = Parallel(workers, return_as=return_as)(delayed(task)(*r) for r in ranges)
    results = []
    for (_, stop), result in zip(ranges, found, strict=True):
        results.append(result)
        report(stop)
    return results


def _run_while_small(
    task: Callable[[int, int], Result],
    count: int,
    size: int,
    report: Callable[[int], None],
    worth: float,
) -> tuple[list[Result], int]:
    """Work here until over `worth` seconds prove to be left. Also returns the items done."""
    results, done = [], 0
    began, step = time.perf_counter(), min(size, max(1, count // 128))
    while done < count:
        start, started = done, time.perf_counter()
        done = min(count, done + step)
        results.append(task(start, done))
        report(done)
        now = time.perf_counter()
        each, trial_left = (now - started) / (done - start), began + _TRIAL_SECONDS - now
        if each * (count - done) <= worth:
            step = size
        elif trial_left < 0:
            break
        else:  # larger steps time a batched fit better, but the workers wait for this one to end
            step = min(size, 4 * step, max(step, int(trial_left / each)))
    return results, done
