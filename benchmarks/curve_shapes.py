"""The relations on which curves are simulated.

Both methods have the stated error. The method was tuned on CURVED and STRAIGHT alone. HELD_OUT was
written down before that, and run only afterwards.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

SHARES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])  # of the range, where a curve is judged


class Shape(NamedTuple):
    """A true relation, its levels, and an SD of √(sd² + (cv × level)²) in each method."""

    relation: Callable[[Any], Any]
    low: float
    high: float
    cv: float = 0.0
    sd: float = 0.0
    uniform: bool = False  # otherwise the levels are log-uniform

    def levels(self, shares: Any = SHARES) -> Any:
        """The true levels below which these shares of the specimens lie."""
        if self.uniform:
            return self.low + (self.high - self.low) * shares
        return self.low * (self.high / self.low) ** shares

    def error_sd(self, level: Any) -> Any:
        """The SD of one result."""
        return np.hypot(self.sd, self.cv * level)

    def measure(self, level: Any, rng: np.random.Generator) -> Any:
        """One result at each level."""
        return level + self.error_sd(level) * rng.standard_normal(len(level))

    def study(self, n: int, rng: np.random.Generator) -> tuple[Any, Any]:
        """X and y of n specimens."""
        level = self.levels(rng.random(n))
        return self.measure(level, rng)[:, None], self.measure(self.relation(level), rng)


def _folate(t: Any) -> Any:
    logs = np.log10(t)
    return 10 ** (0.0188 * logs**3 - 2.7109 / np.sqrt(logs) + 3.8276)


# The first two are conversions that the US health survey NHANES publishes.
CURVED = {
    "folate": Shape(_folate, 7, 100, cv=0.04),
    "insulin": Shape(lambda t: 0.6295 + 1.077 * t - 0.0008566 * t**2, 2, 150, cv=0.04),
    "saturation": Shape(lambda t: 1.3 * t / (1 + t / 300), 5, 200, cv=0.03),
    "weak saturation": Shape(lambda t: 1.3 * t / (1 + t / 1000), 5, 200, cv=0.03),
    "power": Shape(lambda t: 1.6 * t**0.85, 1, 5000, cv=0.05),
    "wave": Shape(
        lambda t: t + 3 * np.sin(2 * np.pi * (t - 10) / 90), 10, 100, sd=1.5, uniform=True
    ),
}
STRAIGHT = {
    "straight, constant SD": Shape(lambda t: 0.3 + 1.05 * t, 2, 20, sd=0.3, uniform=True),
    "straight, constant CV": Shape(lambda t: 0.4 + 1.05 * t, 2, 100, cv=0.04),
}
HELD_OUT = {
    "logistic": Shape(lambda t: 5 + 200 / (1 + (60 / t) ** 1.5), 5, 400, cv=0.04),
    "falling": Shape(lambda t: 10 + 300 / (1 + t / 25), 2, 200, cv=0.04),
    "exponential": Shape(lambda t: 20 * np.exp(t / 50), 10, 100, sd=1.5, uniform=True),
    "root": Shape(lambda t: 10 * np.sqrt(t), 4, 150, sd=1.5, uniform=True),
    "knee": Shape(lambda t: t - 2.4 * np.logaddexp(0, (t - 60) / 8), 10, 120, sd=1.5, uniform=True),
    "background": Shape(lambda t: np.hypot(0.9 * t, 4), 1, 200, cv=0.05),
    "steep power, mixed error": Shape(lambda t: 0.5 * t**1.2, 0.5, 300, cv=0.04, sd=0.2),
    "logarithm": Shape(lambda t: 40 * np.log1p(t / 30), 3, 300, cv=0.06),
    "narrow parabola": Shape(lambda t: t + 0.008 * (t - 140) ** 2, 120, 160, sd=1, uniform=True),
}
HELD_OUT_STRAIGHT = {
    "straight, narrow": Shape(lambda t: 2 + 0.99 * t, 130, 150, sd=1.2, uniform=True),
    "straight, mixed error": Shape(lambda t: 0.9 * t - 0.2, 0.5, 100, cv=0.05, sd=0.15),
    "straight, CV 10 %": Shape(lambda t: 1.1 * t, 1, 1000, cv=0.1),
}
