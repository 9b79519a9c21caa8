"""Running many refits in batches of bounded memory, in this process or through joblib."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from joblib import effective_n_jobs
from joblib.parallel import LokyBackend, get_active_backend
from sklearn.utils.parallel import Parallel, delayed

from .parameters import check_integer
from .types import Floats

Result = TypeVar("Result")

_BATCH_ELEMENTS = 1 << 17  # refits × specimens held at once
_TRIAL_SECONDS = 0.1  # work that is done here, to time the job
_WORTH_WORKERS = 2.5  # seconds of work that repay starting processes


def check_n_jobs(n_jobs: object, verbose: object = 0) -> None:
    """Check the two parameters that control a run."""
    if n_jobs is not None and (not isinstance(n_jobs, int | np.integer) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or an integer other than 0; got {n_jobs!r}.")
    check_integer("verbose", int(verbose) if isinstance(verbose, bool) else verbose, at_least=0)


def uniforms(seed: int, start: int, stop: int, width: int) -> Floats:
    """Rows `start` to `stop` of a fixed random table, however the rows are split into batches."""
    bits = np.random.PCG64(seed)
    bits.advance(start * width)
    return np.random.Generator(bits).random((stop - start, width))


def run_batches(
    task: Callable[[int, int], Result],
    count: int,
    width: int,
    n_jobs: int | None,
    progress: str | None = None,
) -> list[Result]:
    """Call ``task(start, stop)`` on ranges that cover `count` items of `width` elements each.

    The results are in order. With `progress`, a counter of that name goes to standard error.
    """
    size = max(1, _BATCH_ELEMENTS // width)
    if progress:
        size = min(size, -(-count // 20))
    results = []
    for done, result in _run(task, count, size, n_jobs):
        results.append(result)
        if progress:
            sys.stderr.write(f"\r{progress}: {done}/{count}" + "\n" * (done == count))
            sys.stderr.flush()
    return results


def _run(
    task: Callable[[int, int], Result], count: int, size: int, n_jobs: int | None
) -> Iterator[tuple[int, Result]]:
    backend = get_active_backend()[0]
    # Inside another parallel job, such as a grid search, the cores are taken already.
    workers = 1 if backend.nesting_level else effective_n_jobs(n_jobs)
    done = 0
    if workers > 1 and isinstance(backend, LokyBackend):
        # Processes take a second to start, so time a few small batches before calling on them.
        began, step = time.perf_counter(), min(size, max(1, count // 128))
        while done < count:
            start, started = done, time.perf_counter()
            done = min(count, done + step)
            yield done, task(start, done)
            now = time.perf_counter()
            remaining = (now - started) / (done - start) * (count - done)
            if now - began > _TRIAL_SECONDS and remaining > _WORTH_WORKERS:
                break
            step = min(size, 4 * step) if remaining > _WORTH_WORKERS else size
    if workers > 1:  # several tasks for each worker, so that they finish together
        size = min(size, max(1, -(-(count - done) // (8 * workers))))
    ranges = [(start, min(start + size, count)) for start in range(done, count, size)]
    results: Iterable[Any] = (task(*limits) for limits in ranges)
    if workers > 1 and ranges:
        return_as = "generator" if backend.supports_return_generator else "list"
        results = Parallel(n_jobs, return_as=return_as)(delayed(task)(*r) for r in ranges)
    yield from zip((stop for _, stop in ranges), results, strict=True)
