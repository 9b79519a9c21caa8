"""Values that every layer shares: lines, estimates, measurements, checks and warnings."""

from . import memory  # noqa: F401  Every process that fits batches needs its effect.
