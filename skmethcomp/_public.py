"""The names of the top-level namespace, which loads this module at their first use."""

# ruff: noqa: F403  Every name that is imported here is public.

from . import agreement as agreement
from . import datasets as datasets
from . import diagnostics as diagnostics
from . import metrics as metrics
from . import planning as planning
from . import plotting as plotting
from ._core.curve import CalibrationCurve as CalibrationCurve
from ._core.estimate import Estimate as Estimate
from ._core.estimate import LineIntervals as LineIntervals
from ._core.line import CalibrationLine as CalibrationLine
from ._core.warnings import DegenerateDataWarning as DegenerateDataWarning
from ._core.warnings import IntervalWarning as IntervalWarning
from ._core.warnings import MethodComparisonWarning as MethodComparisonWarning
from ._core.warnings import NonlinearityWarning as NonlinearityWarning
from ._core.warnings import ReplicateWarning as ReplicateWarning
from ._core.warnings import RowLabelsWarning as RowLabelsWarning
from ._core.warnings import ScaleWarning as ScaleWarning
from ._wrapped import inverse_predict as inverse_predict
from .harmonization import *
from .intervals import *
from .intervals._error_model import ErrorModelWarning as ErrorModelWarning
from .intervals._error_model import ErrorRatioWarning as ErrorRatioWarning
from .mixed_effects import MixedEffectsBias as MixedEffectsBias
from .outliers import *
from .regression import *
from .study import *
