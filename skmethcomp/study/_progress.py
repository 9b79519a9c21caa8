"""Progress on standard error, for runs that turn out to be long."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from typing import Any, TypeVar

Item = TypeVar("Item")

_ROWS_PER_UPDATE = 20_000


class Progress:
    """A bar on a terminal that has tqdm, and otherwise a line for each step.

    Nothing shows for the first `delay` seconds, or at all if that is None.
    """

    def __init__(self, steps: int, delay: float | None) -> None:
        self.steps, self.done, self.delay = steps, 0, delay
        self.started = time.monotonic()
        self.bar: Any = None

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *exception: object) -> None:
        if self.bar is not None:
            self.bar.close()

    def step(self, name: str) -> None:
        """Say that the next step begins."""
        self.done += 1
        self._show(name)

    def expect_long(self) -> None:
        """Show the next step at once, since it may itself take a while."""
        if self.delay is not None:
            self.delay = 0

    def rows(self, rows: Iterable[Item]) -> Iterator[Item]:
        """Pass rows through, counting them."""
        for number, row in enumerate(rows, 1):
            if number % _ROWS_PER_UPDATE == 0:
                self._show(f"Reading row {number:,}")
            yield row

    def _show(self, name: str) -> None:
        if self.delay is None or time.monotonic() - self.started < self.delay:
            return
        if self.bar is None and sys.stderr.isatty() and find_spec("tqdm"):
            self.bar = _new_bar(self.steps)
        if self.bar is None:
            print(f"[{self.done}/{self.steps}] {name}", file=sys.stderr, flush=True)
        else:
            self.bar.n = self.done - 1
            self.bar.set_description_str(name)


def _new_bar(steps: int) -> Any:
    from tqdm import tqdm

    return tqdm(total=steps, leave=False, bar_format="{bar:20} {elapsed} {desc}")
