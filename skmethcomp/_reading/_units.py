"""Recognising units: after a result, in a heading, and in cells of their own."""

import re
from collections.abc import Sequence
from typing import Any

from .._core.labels import key_of

_WHOLE = r"fl|pg|s|secs?|seconds|mm ?hg|kpa|pp[mb]|ml/min(?:/1[.,]73 ?m\^?[2²])?|mm/hr?"
_AMOUNT = r"[fpnµμumk]?(?:mol|g|eq|i?u|ie|e|kat|l|osm)|[gtm]pt|t|cells|copies"
# A 10 needs its power and something before it, or "5109/L" could be 5 and "109/L".
_POWER_OF_TEN = r"(?:[x×*] ?|(?<= ))10(?:(?:\^|\*\*?|e)\d+|[²³⁴⁶⁹¹]+)"
_PER = r"[dcmµμunp]?l|mm\^?[3³]|[km]?g|m?mol|(?:24 ?)?h|d|min|hpf"

UNIT = rf"(?i:{_WHOLE}|(?:{_AMOUNT}|{_POWER_OF_TEN})?/(?:{_PER})(?: feu| ddu)?)"
# Two characters at least, because the "(s)" of "Result(s)" is no unit.
BRACKETED_UNIT = re.compile(rf"[(\[]((?=[^)\]]{{2}}){UNIT})[)\]]")
# As in "Glucose mmol/L". The slash tells it from a word.
UNIT_ENDING_NAME = re.compile(rf"[ _,](?=\S+/)({UNIT})$")

# In a cell of its own a unit cannot be taken for part of a number, so more forms will do.
_UNIT_ALONE = re.compile(
    rf"[(\[].*[)\]]|%|ratio|fraction|{UNIT}"
    r"|([fpnμumk]?(mol|g|eq|i?u|kat|l|osm)|(x ?)?10[\^*e]?\d+|cells)?/[a-zμ]{1,3}\d?"
)


def are_units(cells: Sequence[Any], least: int = 2) -> bool:
    """Whether at least `least` cells are filled, and all those with units."""
    keys = [key for key in map(key_of, cells) if key]
    return len(keys) >= least and all(map(_UNIT_ALONE.fullmatch, keys))
