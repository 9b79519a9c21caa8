"""Progress on standard error, for runs that turn out to be long."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterable, Iterator, Sized
from importlib.util import find_spec
from typing import Any, TypeVar

Item = TypeVar("Item")
Block = TypeVar("Block", bound=Sized)

PATIENCE = 2.0  # seconds before a command shows its progress
_PAUSE = 1.0  # seconds between the lines of one step


class Progress:
    """A bar on a terminal that has tqdm, and otherwise lines of text.

    Nothing shows for the first `delay` seconds, or at all if that is None.
    """

    def __init__(self, steps: int, delay: float | None) -> None:
        self.steps = steps
        self.delay = delay
        self.begun = 0  # steps
        self.started_at = time.monotonic()
        self.printed_at = -math.inf
        self.bar: Any = None

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *exception: object) -> None:
        if self.bar is not None:
            self.bar.close()

    def step(self, name: str) -> None:
        """Say that the next step begins."""
        self.begun += 1
        self._show(name)

    def expect_long(self) -> None:
        """Show the next step at once, since it may itself take a while."""
        if self.delay is not None:
            self.delay = 0

    def rows(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """Pass blocks of a table through, counting their rows."""
        number = 0
        for block in blocks:
            if number:
                self._show(f"Reading row {number:,}", _PAUSE)
            number += len(block)
            yield block

    def each(self, name: str, items: Iterable[Item], total: int) -> Iterator[Item]:
        """Begin a step that is made of `total` items, and pass them through."""
        self.step(name)
        for number, item in enumerate(items, 1):
            self._show(f"{name}: {number:,} of {total:,}", _PAUSE, number / total)
            yield item

    def _show(self, name: str, pause: float = 0.0, share_done: float = 0.0) -> None:
        now = time.monotonic()
        if self.delay is None or now - self.started_at < self.delay:
            return
        if self.bar is None and sys.stderr.isatty() and find_spec("tqdm"):
            self.bar = _new_bar(self.steps)
        if self.bar is not None:
            self.bar.n = self.begun - 1 + share_done
            self.bar.set_description_str(name)
        elif now - self.printed_at >= pause:
            print(f"[{self.begun}/{self.steps}] {name}", file=sys.stderr, flush=True)
            self.printed_at = now


def _new_bar(steps: int) -> Any:
    from tqdm import tqdm

    return tqdm(total=steps, leave=False, bar_format="{bar:20} {elapsed} {desc}")
