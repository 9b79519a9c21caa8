"""Force the rank methods down one path, whatever the size of the data."""

from contextlib import contextmanager

import pytest

from skmethcomp import PassingBablokRegressor, TheilSenRegressor
from skmethcomp._numerics.rank import balance, engine, search

MODELS = {
    "theil_sen": TheilSenRegressor(),
    "symmetric": TheilSenRegressor(symmetric=True),
    "classical": PassingBablokRegressor(),
    "adaptive": PassingBablokRegressor("adaptive"),
    "equivariant": PassingBablokRegressor("equivariant"),
}
# How many candidate pairs a point a search may list. With none, it must close in on one slope.
PATHS = {"listed": None, "searched": 1, "never_listed": 0}


@contextmanager
def forced(path):
    """Take one of PATHS, or "shared" for a batch of weights on the same points."""
    with pytest.MonkeyPatch.context() as patch:
        listing = PATHS.get(path) is None
        patch.setattr(engine, "lists_faster", lambda points: listing)
        patch.setattr(engine, "SHARE_UP_TO", 10**6 if path == "shared" else 0)
        patch.setattr(balance, "LIST_UP_TO", 10**6 if listing else 0)
        patch.setattr(search, "LIST_PER_POINT", PATHS.get(path))
        patch.setattr(search, "LIST_AT_LEAST", 0)
        yield
