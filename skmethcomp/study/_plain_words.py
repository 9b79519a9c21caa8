"""Rewording the errors and warnings that carry no finding."""

import re

from .._core.findings import Finding, finding_of
from ._study import Study

_POSITIONS = re.compile(r"\b(rows?) (\d+(?:, \d+)*)((?: and \d+ more)?) \(counted from 0\)")
_CODE = re.compile(r"\w=|[a-z]_[a-z]")
_CLASSES = {
    "BootstrapTransformer": "the pairs bootstrap",
    "DemingRegressor": "Deming regression",
    "JackknifeTransformer": "the jackknife",
    "LeastMedianSquaresRegressor": "least median of squares",
    "LeastSquaresRegressor": "least squares",
    "PassingBablokRegressor": "Passing-Bablok regression",
    "StructuralRegressor": "structural regression",
    "TheilSenRegressor": "Theil-Sen regression",
    "WildBootstrapTransformer": "the wild bootstrap",
}
_NOT_POSITIVE = re.compile(
    r"^(?:Negative values in data|A level of zero): .*? must be positive.*? is not in (.*?)\.( |$)"
)


def finding_in(raised: BaseException, study: Study, plain: bool = True) -> Finding:
    """The finding that was raised, or else one in the report's words."""

    def rows(match: re.Match[str]) -> str:
        positions = (study.positions[int(index)] for index in match[2].split(", "))
        numbers = ", ".join(str(study.row(position)) for position in positions)
        counted = "" if study.source else " (counted from 0)"
        return f"{match[1]} {numbers}{match[3]}{counted}"

    if hasattr(raised, "finding"):
        return finding_of(raised)
    text = _POSITIONS.sub(rows, str(raised))
    if plain:
        text = without_code(text)
    return Finding(finding_of(raised).code, text)


def without_code(message: str) -> str:
    """Put classes into words, and drop the advice that only a programmer can follow."""
    message = re.sub(r"\b\w+\b(?!\()", _in_words, message)
    message = _NOT_POSITIVE.sub(r"It needs results above 0, unlike those in \1.\2", message)
    first, *others = re.split(r"(?<=\.) (?=[A-Z])", " ".join(message.split()))
    return " ".join([first, *(sentence for sentence in others if not _CODE.search(sentence))])


def _in_words(word: re.Match[str]) -> str:
    if (words := _CLASSES.get(word[0])) is None:
        return word[0]
    return words if word.start() else words[0].upper() + words[1:]
