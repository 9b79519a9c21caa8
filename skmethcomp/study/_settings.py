"""The user's choices for the analysis and the report.

To add one, give `Settings` a field and `_CHECKS` a line. `compare_methods` and `compare_panel` then
need an argument of that name, and `_cli/_arguments.py` an option with it as its ``dest``.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, TypeAlias

from .._core.allowable import AllowableBias
from .._core.arrays import as_levels, is_missing
from .._core.batches import check_n_jobs
from .._core.labels import text_of
from .._core.parameters import as_generator, check_choice, check_number, check_probability
from .._core.types import Floats
from .._migrations import migrated
from ..agreement._total_error import RULES
from ..plotting._names import one_line

ReferenceInterval: TypeAlias = tuple[float | None, float | None]

_USUAL_CONFIDENCE = 0.95


def _levels(name: str, value: Any) -> Floats | None:
    if value is None:
        return None
    levels = as_levels(value, name)
    if not levels.size:
        return None
    return levels.copy()


def _limit(name: str, value: Any) -> AllowableBias | None:
    if value is None:
        return None
    return AllowableBias.of(value, name.replace("_", " "))


def _rule(name: str, value: Any) -> str:
    check_choice(name, value, RULES)
    return str(value)


def _probability(name: str, value: Any) -> float:
    check_probability(name, value)
    return float(value)


def _positive(name: str, value: Any) -> float:
    check_number(name, value, above=0)
    return float(value)


def _seed(name: str, value: Any) -> int:
    """Any other source of randomness becomes a seed, which the report can state."""
    generator = as_generator(value)
    if isinstance(value, Integral):
        return int(value)
    return int(generator.integers(2**32))


def _workers(name: str, value: Any) -> int | None:
    check_n_jobs(value)
    return value


def _text(name: str, value: Any) -> str | None:
    return one_line(text_of(value)) or None


def _about(name: str, value: Any) -> dict[str, str]:
    """Python gives a dict, and the command a list of pairs, in which a key may recur."""
    if value is None:
        return {}
    if isinstance(value, Mapping):
        value = list(value.items())
    if not (isinstance(value, list) and all(isinstance(pair, tuple) for pair in value)):
        raise ValueError(f"{name} must be a dict such as {{'Analyst': 'AB'}}; got {value!r}.")
    texts: dict[str, list[str]] = {}
    for key, fact in value:
        texts.setdefault(one_line(text_of(key)), []).append(one_line(text_of(fact)))
    return {key: ", ".join(facts) for key, facts in texts.items()}


def check_reference_interval(name: str, value: Any) -> ReferenceInterval | None:
    """A lower and an upper limit, of which one may be None or NaN."""
    if value is None:
        return None
    if isinstance(value, str | Mapping) or not isinstance(value, Collection) or len(value) != 2:
        raise ValueError(f"{name} must be a lower and an upper limit; got {value!r}.")
    ends: list[float | None] = []
    for end in value:
        if is_missing(end):
            ends.append(None)
        else:
            check_number(name, end, otherwise="None")
            ends.append(float(end))
    low, high = ends
    if low is None and high is None:
        raise ValueError("The reference interval has neither limit. Give one or both.")
    if low is not None and high is not None and low >= high:
        raise ValueError(
            f"The reference interval runs from {low:g} to {high:g}. Give the lower limit first."
        )
    return low, high


# For each setting, the function that checks the user's value and gives it its final form.
_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "decision_levels": _levels,
    "allowable_bias": _limit,
    "allowable_error": _limit,
    "error_rule": _rule,
    "required_share": _probability,
    "confidence_level": _probability,
    "outlier_threshold": _positive,
    "random_state": _seed,
    "n_jobs": _workers,
    "title": _text,
    "unit": _text,
    "about": _about,
    "reference_interval": check_reference_interval,
}


@migrated
@dataclass(frozen=True)
class Settings:
    """The user's choices, checked. `compare_methods` describes them."""

    decision_levels: Floats | None = None
    allowable_bias: AllowableBias | None = None
    allowable_error: AllowableBias | None = None
    error_rule: str = "count"
    required_share: float = 0.95
    confidence_level: float = _USUAL_CONFIDENCE
    outlier_threshold: float = 3.0
    random_state: int = 0
    n_jobs: int | None = None
    title: str | None = None
    unit: str | None = None
    about: Mapping[str, str] = field(default_factory=dict)
    reference_interval: ReferenceInterval | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Settings:
        """Check the settings among the arguments of a call, or the options of a command."""
        given = dict(options)
        if given.get("confidence_level") is None:
            # An interval transformer has a level of its own.
            estimator = given.get("estimator")
            given["confidence_level"] = getattr(estimator, "confidence_level", _USUAL_CONFIDENCE)
        checked = {}
        for name, check in _CHECKS.items():
            if name in given:
                checked[name] = check(name, given[name])
        return cls(**checked)

    @property
    def has_limits(self) -> bool:
        """Whether anything is to be judged."""
        return self.allowable_bias is not None or self.allowable_error is not None
