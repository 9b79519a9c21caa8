import runpy
from pathlib import Path

import pytest


@pytest.mark.slow
def test_the_example_reproduces_the_three_tables():
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "plot_linnet_tables.py")
    assert len(example["results"]) == 18
    for (_, preset), cells in example["PUBLISHED"].items():
        for cell, (slope, sd, percent) in cells.items():
            found = example["results"][(preset, *cell)]
            assert found.mean_slope == pytest.approx(slope, abs=0.01)
            assert found.real_se == pytest.approx(sd, rel=0.12)
            if percent:
                # Three standard errors of the difference of two simulations, and the rounding.
                rate = percent / 100
                error = 3 * (2 * rate * (1 - rate) / 5000) ** 0.5
                error += 0.005 if percent > 10 else 0.0005
                assert found.rejection_rate == pytest.approx(rate, abs=error)
