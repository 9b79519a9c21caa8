"""The rank methods by brute force in rational arithmetic."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise
from statistics import NormalDist, median

INF = math.inf


def all_slopes(x, y):
    pairs = combinations(zip(x, y, strict=True), 2)
    return sorted(
        INF if a == c else Fraction(d - b) / (c - a) for (a, b), (c, d) in pairs if (a, b) != (c, d)
    )


def middle(values):
    return values[(len(values) - 1) // 2], values[len(values) // 2]


def shifted(slopes, cut):
    return [s for s in slopes if s > cut] + [s for s in slopes if s < cut]


def halfway(first, first_turn, second, second_turn):
    """The tangent of the mean angle of two slopes. A turn of -1 adds 180 degrees to an angle."""
    if first == second:
        return first
    (a, b), (c, d) = (
        (0, turn) if s == INF else (turn / math.hypot(1, s), turn * s / math.hypot(1, s))
        for s, turn in ((first, first_turn), (second, second_turn))
    )
    return (b + d) / (a + c) if a + c else INF


def trend(x, y):
    slopes = all_slopes(x, y)
    return -1 if sum(s < 0 for s in slopes) > sum(0 < s < INF for s in slopes) else 1


def oracle_slope(method, x, y):
    """The slope; infinite if there is none."""
    if method == "theil_sen":
        return median(s for s in all_slopes(x, y) if s != INF)
    sign = trend(x, y)
    slopes = all_slopes(x, [sign * v for v in y])
    if method == "classical":
        ends = middle(shifted(slopes, -1))
        lower, upper = ((s, -1 if s < -1 else 1) for s in ends)
        return sign * halfway(*lower, *upper)
    negative = [s for s in slopes if s < 0]
    if method == "equivariant":
        slopes = sorted(map(abs, slopes))
    elif negative:
        slopes = shifted(slopes, median(negative))
    lower, upper = middle(slopes)
    return INF if upper == INF else sign * (lower if lower == upper else math.sqrt(lower * upper))


def oracle_intercept(slope, x, y):
    return median(b - Fraction(slope) * a for a, b in zip(x, y, strict=True))


def oracle_limits(method, x, y, level):
    def variance(sizes):
        return sum(n * (n - 1) * (2 * n + 5) for n in sizes) / 18

    spread, sign = variance([len(x)]), 1
    if method == "theil_sen":
        slopes = [s for s in all_slopes(x, y) if s != INF]
        spread -= variance(Counter(x).values())
        if spread > variance(Counter(y).values()):
            spread -= variance(Counter(y).values())
    else:
        sign = trend(x, y)
        slopes = shifted(all_slopes(x, [sign * v for v in y]), -1)
    rank = round((len(slopes) - NormalDist().inv_cdf((1 + level) / 2) * math.sqrt(spread)) / 2)
    if rank < 1:
        return [-INF, INF]
    low, high = slopes[rank - 1], slopes[-rank]
    if method == "classical" and high < -1:
        high = INF
    return sorted([sign * low, sign * high])


def oracle_solutions(x, y):
    """The slopes of the rotations at which Kendall's tau passes from positive to negative."""
    slopes = all_slopes(x, y)
    normals = [INF if s == 0 else 0 if s == INF else -1 / s for s in slopes]
    stops = sorted({s for s in slopes + normals if s != INF})
    directions = [(1, s) for s in slopes if s != INF] + [(0, 1)] * slopes.count(INF)

    def tau(t):
        products = [(run + t * rise) * (rise - t * run) for run, rise in directions]
        return sum((p > 0) - (p < 0) for p in products)

    # Tau just before each stop, going once round the circle; the last stop is the vertical.
    before = [stops[0] - 1, *((a + b) / 2 for a, b in pairwise(stops))]
    taus = [tau(Fraction(t)) for t in [*before, stops[-1] + 1]]
    stops.append(INF)
    found, k = [], len(stops)
    for start in range(k):
        if taus[start] > 0 >= taus[(start + 1) % k]:
            end = next(i for i in range(start, start + k) if taus[(i + 1) % k])
            if taus[(end + 1) % k] < 0:
                turn = -1 if end >= k else 1
                found.append(halfway(stops[start], 1, stops[end % k], turn))
    return sorted(found)
