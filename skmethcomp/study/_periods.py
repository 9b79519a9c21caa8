"""The order in time of periods, from their names."""

import re
from collections.abc import Iterator, Sequence

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LONGEST_MONTH = 31
_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = r"(?P<year>\d{4}|\d\d)"
_MONTH = r"(?P<month>\d\d?)"
_NAMED_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY = r"(?P<day>\d\d?)"
_TIME = r"(?:[ t](?P<time>[\d:.]+))?"
_FORMS = (
    rf"{_YEAR}[./-]{_MONTH}(?:[./-]{_DAY})?{_TIME}",
    rf"{_DAY}[./-]{_MONTH}[./-]{_ANY_YEAR}{_TIME}",
    rf"{_MONTH}[/-]{_DAY}[/-]{_ANY_YEAR}{_TIME}",  # with points, the day comes first
    rf"(?P<year>\d\d)[/-]{_MONTH}[/-]{_DAY}{_TIME}",
    rf"{_MONTH}[./-]{_YEAR}",
    rf"(?:{_DAY}\.?[ -]?)?{_NAMED_MONTH}[ -]?{_YEAR}{_TIME}",
    rf"{_DAY}[ -]?{_NAMED_MONTH}[ -]?(?P<year>\d\d){_TIME}",
    rf"{_NAMED_MONTH} {_DAY},? {_YEAR}{_TIME}",
)

Moment = tuple[int, ...]


def order_of_periods(names: Sequence[str]) -> Sequence[int]:
    """The positions of whole numbers or dates, from the first. Other names keep their order.

    So do dates whose order depends on which number is the month.
    """
    orders = set()
    for moments in _readings(names):
        orders.add(tuple(sorted(range(len(names)), key=moments.__getitem__)))
    if len(orders) == 1:
        return orders.pop()
    return range(len(names))


def _readings(names: Sequence[str]) -> Iterator[list[Moment]]:
    """Each way in which all the names can be read."""
    if all(name.isdecimal() for name in names):
        yield [(int(name),) for name in names]
    for form in _FORMS:
        moments = [_moment(form, name) for name in names]
        if all(moments):
            yield moments


def _moment(form: str, name: str) -> Moment:
    """The year, month, day and time. It is empty if the name is no date of this form."""
    match = re.fullmatch(form, name.lower())
    if match is None:
        return ()
    parts = match.groupdict()
    if parts["month"] in _MONTHS:
        month = 1 + _MONTHS.index(parts["month"])
    else:
        month = int(parts["month"])
    day = int(parts.get("day") or 1)
    if not (1 <= month <= len(_MONTHS) and 1 <= day <= _LONGEST_MONTH):
        return ()
    time = re.findall(r"\d+", parts.get("time") or "")
    return int(parts["year"]), month, day, *map(int, time)
