"""The frames of results have one schema, whatever they hold."""

import numpy as np
import pytest

from skmethcomp import compare_panel

X = np.linspace(10, 100, 12)
Y = 1.1 * X + np.tile([0.4, -0.3, 0.1, -0.2], 3)


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_panels_frames_can_be_stacked(library):
    options = {"x": "x", "y": "y", "analyte": "test", "estimator": "deming"}
    unjudged = compare_panel({"x": X, "y": Y, "test": ["ALT"] * 12}, **options)
    table = {"x": X, "y": Y, "test": ["ALT"] * 10 + ["AST"] * 2}
    judged = compare_panel(table, allowable_bias="20%", unit="U/L", **options)
    assert judged.errors
    first, second = (panel.to_frame(library=library) for panel in (unjudged, judged))
    assert list(map(str, first.dtypes)) == list(map(str, second.dtypes))
