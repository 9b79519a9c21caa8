"""Accuracy, coverage, speed and memory of curves.

    python benchmarks/curves.py [accuracy coverage gross_errors speed]

In the environment, RUNS sets the number of studies in a cell, SIZES the values of n for coverage,
and SHAPES the relations: tuning, held_out or part of a name. The whole takes about an hour.
"""

import os
import sys
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import curve_shapes
import numpy as np
from curve_shapes import Shape
from harness import duration, peak_bytes, print_table, ratio, run, seconds

from skmethcomp import (
    BootstrapTransformer,
    CurveRegressor,
    DemingRegressor,
    Harmonizer,
    JackknifeTransformer,
    MethodComparisonWarning,
    WildBootstrapTransformer,
)

RUNS = int(os.environ.get("RUNS", "200"))
SIZES = [int(n) for n in os.environ.get("SIZES", "40 100").split()]
RESAMPLES = 199
SETS = {
    "tuning": curve_shapes.CURVED | curve_shapes.STRAIGHT,
    "held_out": curve_shapes.HELD_OUT | curve_shapes.HELD_OUT_STRAIGHT,
}
ALL = SETS["tuning"] | SETS["held_out"]
WANTED = os.environ.get("SHAPES", "")
SHAPES = SETS.get(WANTED) or {name: shape for name, shape in ALL.items() if WANTED in name}
STRAIGHT = curve_shapes.STRAIGHT | curve_shapes.HELD_OUT_STRAIGHT


def generators(*cell: object) -> Iterator[np.random.Generator]:
    """One for each run of a cell, the same whichever other cells are run."""
    seed = zlib.crc32(repr(cell).encode())
    return (np.random.default_rng([seed, number]) for number in range(RUNS))


def errors_in_sds(model: Any, shape: Shape) -> Any:
    truth = shape.relation(shape.levels())
    return (model.calibration_.predict(shape.levels()) - truth) / shape.error_sd(truth)


def right_line(shape: Shape) -> DemingRegressor:
    if shape.cv and shape.sd:
        return DemingRegressor("mixed")
    return DemingRegressor("proportional" if shape.cv else "constant")


def accuracy() -> None:
    rows = []
    for name, shape in SHAPES.items():
        cells = []
        for n in (40, 100, 400):
            curve, line = [], []
            for rng in generators("accuracy", name, n):
                X, y = shape.study(n, rng)
                curve.append(errors_in_sds(CurveRegressor().fit(X, y), shape))
                if name in STRAIGHT:
                    line.append(errors_in_sds(right_line(shape).fit(X, y), shape))
            squares = n * np.mean(np.square(curve), axis=1)
            cell = f"{np.sqrt(squares.mean()):.2f} ({np.sqrt(squares.max()):.1f})"
            if line:
                cell += f"; {np.sqrt(np.mean(np.square(curve)) / np.mean(np.square(line))):.2f}"
            cells.append(cell)
        rows.append([name, *cells])
        print(*rows[-1], sep="  ", file=sys.stderr, flush=True)
    title = "√n × root mean square error in SDs (worst run); over the Deming line's"
    print_table(title, ["relation", "n = 40", "n = 100", "n = 400"], rows)


def covered(limits: Any, truth: Any) -> Any:
    return (limits[:, 0] <= truth) & (truth <= limits[:, 1])


def percentages(hits: list[Any]) -> str:
    """The mean over the levels, and the worst level."""
    shares = 100 * np.mean(hits, axis=0)
    return f"{shares.mean():.1f} ({shares.min():.0f})"


def coverage() -> None:
    """Each run is a bridging study, in whose first link the transformers are tried too."""
    header = ["relation", "wild", "pairs", "jackknife", "Harmonizer", "chain of two"]
    for n in SIZES:
        rows = []
        for name, shape in SHAPES.items():
            hits = []
            for rng in generators("coverage", name, n):
                try:
                    hits.append(_bridging_study(shape, n, rng))
                except ValueError as error:  # a study that is refused has no limits
                    print(f"Refused, {name}, n = {n}: {error}")
            rows.append([name, *map(percentages, np.swapaxes(hits, 0, 1))])
            print(n, *rows[-1], sep="  ", file=sys.stderr, flush=True)
        print_table(f"Coverage of 95 % limits in percent (worst level), n = {n}", header, rows)


def _bridging_study(shape: Shape, n: int, rng: np.random.Generator) -> list[Any]:
    """Instrument 1 follows the shape. Instrument 2 saturates, and shares specimens only with 1."""
    levels = shape.levels()
    heights = shape.relation(levels)

    def saturated(height: Any) -> Any:
        return 1.2 * height / (1 + height / (3 * heights.max()))

    one, other = shape.levels(rng.random((2, n)))
    truths = [one, shape.relation(one), shape.relation(other), saturated(shape.relation(other))]
    results = [shape.measure(truth, rng) for truth in truths]
    specimens = np.r_[np.tile(np.arange(n), 2), np.tile(n + np.arange(n), 2)]
    table = np.column_stack([specimens, np.repeat([0, 1, 1, 2], n), np.concatenate(results)])

    options = {"n_resamples": RESAMPLES, "random_state": int(rng.integers(2**31))}
    harmonizer = Harmonizer(0, 1, 0, WildBootstrapTransformer(CurveRegressor(), **options))
    harmonizer.fit(table)
    X, y = results[0][:, None], results[1]
    transformers = [
        harmonizer.estimators_[2, 1],
        BootstrapTransformer(CurveRegressor(), **options).fit(X, y),
        JackknifeTransformer(CurveRegressor()).fit(X, y),
    ]
    hits = [covered(model.predict_interval(levels[:, None]), heights) for model in transformers]
    for instrument, exact in ((1, heights), (2, saturated(heights))):
        new = np.column_stack([levels, np.full(len(levels), instrument), exact])
        lower, upper = harmonizer.transform_interval(new)
        hits.append(covered(np.column_stack([lower[:, 2], upper[:, 2]]), levels))
    return hits


def gross_errors() -> None:
    """One specimen is spoilt. The runs take the relations in turn."""
    faults = {
        "none": lambda x, y, sd: (x, y),
        "y 15 SDs high": lambda x, y, sd: (x, y + 15 * sd),
        "y × 10": lambda x, y, sd: (x, 10 * y),
        "x × 10": lambda x, y, sd: (10 * x, y),
        "x / 10": lambda x, y, sd: (x / 10, y),
    }
    shapes = list(SHAPES.values())
    n = 40
    rows = []
    for fault, spoil in faults.items():
        cells = []
        for rank in (0, n // 2, n - 1):
            warned, bent = [], []
            for number, rng in enumerate(generators("gross", fault, rank)):
                shape = shapes[number % len(shapes)]
                X, y = shape.study(n, rng)
                row = np.argsort(X[:, 0])[rank]
                clean = errors_in_sds(CurveRegressor().fit(X, y), shape)
                X[row, 0], y[row] = spoil(X[row, 0], y[row], shape.error_sd(y[row]))
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    spoilt = errors_in_sds(CurveRegressor().fit(X, y), shape)
                warned.append(bool(caught))
                bent.append(not caught and np.abs(spoilt - clean).max() > 2)
            cells.append(f"{100 * np.mean(warned):.1f}; {100 * np.mean(bent):.1f}")
        rows.append([fault, *cells])
    title = "Percent of studies with a warning; bent by over 2 SDs at a level without one"
    print_table(title, ["fault", "lowest specimen", "middle", "highest"], rows)


def speed() -> None:
    rng = np.random.default_rng(0)
    _parabola_beside_odrpack(rng)
    shape = curve_shapes.CURVED["saturation"]
    rows = []
    for n in (100, 10_000, 100_000, 1_000_000):
        job = partial(CurveRegressor().fit, *shape.study(n, rng))
        time, memory = seconds(job), peak_bytes(job)
        rows.append([f"{n:,}", duration(time), f"{1e6 * time / n:.3g}", f"{memory / n:.0f}"])
    print_table("One spline", ["n", "time", "µs a specimen", "bytes a specimen"], rows)

    X, y = shape.study(100, rng)
    one = seconds(partial(CurveRegressor().fit, X, y))
    rows = []
    for bootstrap in (BootstrapTransformer, WildBootstrapTransformer):
        time = seconds(partial(bootstrap(CurveRegressor(), random_state=0).fit, X, y))
        rows.append([bootstrap.__name__, duration(time), ratio(time, one)])
    print_table("999 resamples, n = 100", ["transformer", "time", "in single fits"], rows)


def _parabola_beside_odrpack(rng: np.random.Generator) -> None:
    try:
        from odrpack import odr_fit
    except ImportError:
        print("odrpack is not installed, so its comparison is left out.")
        return
    shape = curve_shapes.CURVED["insulin"]
    X, y = shape.study(10_000, rng)
    x = X[:, 0]
    x_sd, y_sd = shape.error_sd(x), shape.error_sd(y)

    def parabola(x: Any, beta: Any) -> Any:
        return beta[0] + x * (beta[1] + x * beta[2])

    peer = partial(odr_fit, parabola, x, y, [0.1, 1.0, 0.0], weight_x=x_sd**-2, weight_y=y_sd**-2)
    peer_time = seconds(peer)
    expected = parabola(shape.levels(), peer().beta)
    rows = []
    for errors, sds in (("the same SDs", {"x_sd": x_sd, "y_sd": y_sd}), ("chosen", {})):
        job = partial(CurveRegressor(2).fit, X, y, **sds)
        time = seconds(job)
        apart = np.abs(job().calibration_.predict(shape.levels()) / expected - 1).max()
        times = [duration(time), duration(peer_time), ratio(peer_time, time)]
        rows.append([errors, *times, f"{apart:.0e}"])
    header = ["errors", "skmethcomp", "odrpack", "times faster", "relative difference"]
    print_table("A parabola, n = 10,000", header, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", MethodComparisonWarning)
    run(accuracy, coverage, gross_errors, speed)
