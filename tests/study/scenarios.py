"""Simulated studies in which the true bias is known.

The rules behind a verdict were developed on TUNED and CLEAN. UNSEEN and UNSEEN_CLEAN were written
down before the rules were settled, and run only afterwards.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np


def uniform(low, high):
    return lambda rng, n: rng.uniform(low, high, n)


def log_uniform(low, high):
    return lambda rng, n: np.exp(rng.uniform(np.log(low), np.log(high), n))


def normal(mean, sd):
    return lambda rng, n: rng.normal(mean, sd, n)


def log_normal(median, sigma):
    return lambda rng, n: median * np.exp(rng.normal(0, sigma, n))


def creatinine(rng, n):
    raised = rng.random(n) < 0.15
    return np.where(raised, log_uniform(130, 800)(rng, n), log_normal(80, 0.2)(rng, n))


def sd(constant=0.0, cv=0.0):
    return lambda level: np.hypot(constant, cv * level)


@dataclass(frozen=True)
class Scenario:
    """`bias` gives y - x, and the two errors give an SD, at a true level."""

    true: Callable
    bias: Callable
    x_error: Callable
    y_error: Callable
    levels: tuple
    estimator: str = "passing-bablok"
    replicates: int = 1
    effects: tuple = (0.0, 0.0)  # the SD of a specimen's own effect on x, and on y
    decimals: int | None = None
    gross: float = 0.0  # the share of y that is wrong by 5 to 15 SDs
    detection_limit: float | None = None

    def mirrored(self):
        return replace(self, bias=lambda t: -self.bias(t))

    def draw(self, rng, n):
        t = self.true(rng, n)[:, None]
        x, y = (
            mean
            + rng.normal(0, effect, (n, 1))
            + error(mean) * rng.normal(size=(n, self.replicates))
            for mean, effect, error in zip(
                (t, t + self.bias(t)), self.effects, (self.x_error, self.y_error), strict=True
            )
        )
        wrong = (rng.random((n, 1)) < self.gross) * rng.choice([-1, 1], (n, 1))
        y = y + wrong * rng.uniform(5, 15, (n, 1)) * self.y_error(t)
        return (x, y) if self.decimals is None else (x.round(self.decimals), y.round(self.decimals))


def alike(error):
    return error, error


COMMON = {
    "Gentle curve": Scenario(
        log_uniform(2, 25), lambda t: -0.004 * t**2, *alike(sd(cv=0.03)), (20,)
    ),
    "Hook": Scenario(
        log_normal(7, 0.5),
        lambda t: -0.016 * np.maximum(t - 7, 0) ** 2 / (1 + t / 100),
        *alike(sd(cv=0.02)),
        (15,),
    ),
    "Calcium, specimens' own effects": Scenario(
        normal(2.35, 0.18),
        lambda t: -0.04 * t,
        sd(0.035),
        sd(0.015),
        (2.6,),
        "deming",
        2,
        (0, 0.06),
    ),
    "Haemoglobin, y noisier": Scenario(
        normal(12.5, 2.2), lambda t: 0.5 + 0 * t, sd(0.15), sd(0.42), (9,)
    ),
    "Creatinine, y noisier": Scenario(
        creatinine, lambda t: -0.1 * t, sd(cv=0.02), sd(cv=0.06), (177,)
    ),
    "Potassium, rounded": Scenario(
        normal(4.3, 0.7), lambda t: 0.13 + 0 * t, *alike(sd(0.05)), (5,), decimals=1
    ),
    "Detection limit": Scenario(
        log_normal(6, 1.1), lambda t: -0.15 * t, *alike(sd(1, 0.05)), (5,), detection_limit=3
    ),
}
FURTHER = {
    "Power law": Scenario(
        log_uniform(1, 1000), lambda t: 1.05 * t**0.97 - t, *alike(sd(cv=0.04)), (500,)
    ),
    "S-shaped curve": Scenario(
        uniform(50, 150), lambda t: 4 * np.tanh((t - 100) / 20), *alike(sd(2)), (125,)
    ),
    "Lift at low levels": Scenario(
        log_uniform(0.5, 50), lambda t: 0.4 * np.exp(-t / 2), *alike(sd(0.05, 0.04)), (2,)
    ),
    "Kink": Scenario(
        uniform(20, 500), lambda t: -0.12 * np.maximum(t - 300, 0), *alike(sd(cv=0.025)), (400,)
    ),
    "Bow, judged in its middle": Scenario(
        normal(100, 20), lambda t: 3 - 0.003 * (t - 100) ** 2, *alike(sd(2.5)), (100,)
    ),
    "Sodium, x noisier": Scenario(normal(140, 4), lambda t: 2 + 0 * t, sd(1.5), sd(0.6), (133,)),
    "Reference method as x": Scenario(
        normal(7, 1.2), lambda t: 0.04 * t, sd(cv=0.003), sd(cv=0.04), (5.7,)
    ),
    "Albumin, own effects in x": Scenario(
        normal(38, 6), lambda t: -2 + 0 * t, *alike(sd(0.6)), (30,), replicates=2, effects=(1.5, 0)
    ),
    "Chloride, rounded": Scenario(
        normal(102, 4), lambda t: 1.4 + 0 * t, *alike(sd(0.6)), (108,), decimals=0
    ),
    "Curve, y noisier": Scenario(
        log_uniform(10, 400), lambda t: -0.0003 * t**2, sd(cv=0.02), sd(cv=0.07), (300,)
    ),
    "Curve with gross errors": Scenario(
        uniform(2, 30), lambda t: 0.003 * t**2, *alike(sd(0.1, 0.02)), (27,), gross=0.04
    ),
    "Saturation": Scenario(
        log_uniform(5, 800), lambda t: t / (1 + t / 6000) - t, *alike(sd(0.3, 0.035)), (500,)
    ),
    "Step between two calibrations": Scenario(
        uniform(1, 30), lambda t: 0.5 + 0.6 / (1 + np.exp((14 - t) / 1.5)), *alike(sd(0.3)), (19,)
    ),
    "Wave between calibrators": Scenario(
        log_uniform(2, 200),
        lambda t: t * (0.06 + 0.025 * np.sin(2 * np.log(t))),
        *alike(sd(cv=0.03)),
        (50,),
    ),
    "Sag at low levels": Scenario(
        log_normal(60, 0.7), lambda t: -0.03 * t - 60 / t, *alike(sd(0.8, 0.025)), (25,)
    ),
    "Two clusters, judged between": Scenario(
        lambda rng, n: rng.normal(np.where(rng.random(n) < 0.6, 5.5, 16), 1.2),
        lambda t: 0.6 - 0.008 * (t - 10.5) ** 2,
        *alike(sd(0.25)),
        (11,),
    ),
    "Magnesium, x noisier": Scenario(
        normal(0.85, 0.12), lambda t: 0.05 * t, sd(0.04), sd(0.012), (0.65,), "deming"
    ),
    "Curve, x noisier, weighted Deming": Scenario(
        log_uniform(20, 400),
        lambda t: 0.0002 * t**2,
        sd(cv=0.06),
        sd(cv=0.02),
        (300,),
        "weighted-deming",
    ),
    "Bicarbonate, rounded, auto": Scenario(
        normal(24, 4), lambda t: 0.6 + 0.03 * t, *alike(sd(0.5)), (18,), "auto", decimals=0
    ),
}
TUNED = COMMON | FURTHER
CLEAN = {
    "Constant SD": Scenario(uniform(2, 20), lambda t: 0.05 * t, *alike(sd(0.3)), (5, 11, 17)),
    "Constant CV": Scenario(
        log_uniform(2, 25), lambda t: 0.05 * t, *alike(sd(cv=0.03)), (3, 7, 20)
    ),
    "Troponin": Scenario(
        log_uniform(1, 5000), lambda t: 0.15 * t, *alike(sd(1.2, 0.05)), (14, 50, 1000)
    ),
    "Log-normal levels": Scenario(
        log_normal(30, 0.9), lambda t: -0.06 * t, *alike(sd(cv=0.04)), (15, 40, 100)
    ),
    "SD as the square root": Scenario(
        uniform(20, 600), lambda t: 3 + 0.03 * t, *alike(lambda t: 0.5 * t**0.5), (100, 300, 450)
    ),
}
UNSEEN = {
    "Recovery that fades with level": Scenario(
        log_uniform(0.1, 50), lambda t: 0.1 * t / (1 + (t / 3) ** 1.2), *alike(sd(cv=0.04)), (0.4,)
    ),
    "Substrate running out": Scenario(
        log_normal(45, 0.9), lambda t: -1500 * np.expm1(-t / 1500) - t, *alike(sd(1, 0.03)), (200,)
    ),
    "Bow in a narrow range": Scenario(
        normal(140, 5), lambda t: 1 + 0.01 * (t - 140) ** 2, *alike(sd(1)), (148,)
    ),
    "Square-root curve": Scenario(
        uniform(1, 100), lambda t: 0.8 * t**0.5 - 0.05 * t, *alike(sd(1.2)), (30,)
    ),
    "Cubic": Scenario(
        uniform(3, 20), lambda t: 0.3 + 0.0012 * (t - 11.5) ** 3, *alike(sd(0.25)), (19,)
    ),
    "Dilution above a level": Scenario(
        log_uniform(10, 2000), lambda t: 0.06 * t * (t > 400), *alike(sd(cv=0.035)), (1000,)
    ),
    "Three pools, judged between": Scenario(
        lambda rng, n: rng.choice([3, 8, 20], n) * rng.normal(1, 0.08, n),
        lambda t: 0.12 * t - 0.004 * t**2,
        *alike(sd(cv=0.025)),
        (14,),
    ),
    "Floor at low levels": Scenario(
        log_uniform(2, 200), lambda t: np.hypot(t, 2) - t, *alike(sd(0.2, 0.04)), (4,)
    ),
    "Hook, x noisier": Scenario(
        log_normal(200, 0.6),
        lambda t: -0.0005 * np.maximum(t - 200, 0) ** 2 / (1 + t / 2000),
        sd(cv=0.06),
        sd(cv=0.02),
        (450,),
    ),
    "Haematocrit, x noisier": Scenario(normal(40, 5), lambda t: 0.05 * t, sd(1.6), sd(0.5), (30,)),
}
UNSEEN_CLEAN = {
    "Skewed levels, mixed SD": Scenario(
        lambda rng, n: 5 + rng.gamma(2, 40, n),
        lambda t: 2 + 0.04 * t,
        *alike(sd(1, 0.025)),
        (35, 80, 150),
    ),
    "Even levels, constant CV": Scenario(
        uniform(40, 400), lambda t: -0.05 * t, *alike(sd(cv=0.025)), (70, 126, 300)
    ),
}


@dataclass(frozen=True)
class Analyte:
    """A common analyte, with an allowable error of `absolute` units or `relative` to the level."""

    true: Callable
    absolute: float
    relative: float
    decimals: int
    levels: tuple

    def allowable_error(self, level):
        return np.maximum(self.absolute, self.relative * np.asarray(level))

    def allowable_bias(self, level):
        return self.allowable_error(level) / 2

    def with_bias(self, share):
        """Each method's SD is a fifth of the allowable error. `share` is of the allowable bias."""
        error = alike(lambda t: self.allowable_error(t) / 5)
        if self.absolute and self.relative:  # a straight line that stays within the share
            part = min(self.allowable_bias(level) / level for level in self.levels)
            return Scenario(
                self.true, lambda t: share * part * t, *error, self.levels, decimals=self.decimals
            )
        return Scenario(
            self.true,
            lambda t: share * self.allowable_bias(t),
            *error,
            self.levels,
            decimals=self.decimals,
        )

    def good(self, rng):
        """A method whose true bias is up to a third of the allowable one."""
        return self.with_bias(rng.uniform(-1, 1) / 3)


ANALYTES = {
    "Sodium": Analyte(normal(140, 5), 4, 0, 0, (135, 145)),
    "Potassium": Analyte(normal(4.4, 0.8), 0.3, 0, 1, (3.5, 5.5)),
    "Chloride": Analyte(normal(103, 6), 0, 0.05, 0, (96, 110)),
    "Calcium": Analyte(normal(9.3, 1.2), 1, 0, 1, (8, 10.5)),
    "Glucose": Analyte(log_normal(125, 0.45), 6, 0.08, 0, (70, 126, 200)),
    "Creatinine": Analyte(log_normal(1.3, 0.6), 0.2, 0.1, 2, (0.7, 1.2, 2.5)),
    "Urea": Analyte(log_normal(22, 0.6), 2, 0.09, 0, (20, 45)),
    "Albumin": Analyte(normal(3.8, 0.6), 0, 0.08, 1, (3, 4.5)),
    "Cholesterol": Analyte(normal(200, 45), 0, 0.1, 0, (200, 240)),
    "ALT": Analyte(log_normal(45, 0.8), 6, 0.15, 0, (40, 120)),
    "TSH": Analyte(log_normal(2.2, 0.9), 0.2, 0.2, 2, (0.8, 4.5)),
    "Haemoglobin": Analyte(normal(12.5, 2.2), 0, 0.04, 1, (10, 15)),
}
