"""A comparison as text for a terminal."""

import textwrap

from .._evidence import Evidence
from ._conclusion import heading
from ._contents import contents
from ._tables import Table

_WIDTH = 100
_MOST_ROWS = 20


def as_text(found: Evidence) -> str:
    """The conclusion, the warnings and the tables."""
    parts, verdicts = contents(found, _MOST_ROWS, _MOST_ROWS), []
    for _, headline, sentences in parts.judgements:
        verdicts += [_wrap(headline), *(_wrap(sentence, "  ", "  ") for sentence in sentences)]
    blocks = [
        [heading(found), _wrap(parts.design)],
        verdicts,
        _list("Warnings", parts.warnings),
        _lay_out(parts.bias),
        _list("Evidence", parts.statements),
        _list("Notes", parts.notes),
        *map(_lay_out, [*parts.tables, parts.gaps]),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _lay_out(table: Table) -> list[str]:
    if not (table.rows or table.notes):
        return []
    rows = [table.header, *table.rows] if table.rows else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [table.title]
    for row in rows:
        columns = zip(row, widths, table.align, strict=True)
        cells = (cell.ljust(w) if align == "l" else cell.rjust(w) for cell, w, align in columns)
        lines.append(f"  {'  '.join(cells)}".rstrip())
    return lines + [_wrap(note, "  ", "  ") for note in table.notes]


def _list(title: str, items: list[str]) -> list[str]:
    return [title, *(_wrap(item, "  - ", "    ") for item in items)] if items else []


def _wrap(text: str, first: str = "", later: str = "") -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )
