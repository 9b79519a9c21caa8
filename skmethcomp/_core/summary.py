"""A small table that prints well in a terminal and in a notebook."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape


class Summary(str):
    """Text that a notebook shows as an HTML table."""

    _html: str

    @classmethod
    def of(
        cls, title: str, header: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str]
    ) -> Summary:
        """Lay out a title, a table whose first column holds labels, and notes."""
        table = [header, *rows]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in table
        ]
        summary = cls("\n".join([title, *lines, *notes]))
        head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
        body = "".join(
            f"<tr><th>{escape(row[0])}</th>{''.join(f'<td>{escape(c)}</td>' for c in row[1:])}</tr>"
            for row in rows
        )
        summary._html = (
            f"<p><b>{escape(title)}</b></p><table><thead><tr>{head}</tr></thead>"
            f"<tbody>{body}</tbody></table><p>{'<br>'.join(map(escape, notes))}</p>"
        )
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def to_precision(values: Sequence[float], uncertainty: float) -> list[str]:
    """Write numbers with as many digits as show three figures of their uncertainty."""
    if not 0 < uncertainty < math.inf:
        return [f"{value:.6g}" for value in values]
    last = math.floor(math.log10(uncertainty)) - 2
    if -8 <= last <= 6:
        return [f"{value:.{max(-last, 0)}f}" for value in values]
    sizes = [math.floor(math.log10(abs(v))) if 0 < abs(v) < math.inf else last for v in values]
    return [f"{v:.{min(max(size - last, 0), 15)}e}" for v, size in zip(values, sizes, strict=True)]
