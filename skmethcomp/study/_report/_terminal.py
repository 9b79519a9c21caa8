"""Laying out paragraphs, lists and tables for a terminal."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

from ._table import ReportTable

_WIDTH = 100
_JUSTIFY = {"l": str.ljust, "r": str.rjust}


def joined(blocks: Iterable[list[str]]) -> str:
    """Blocks of lines, with a blank line between those that are not empty."""
    return "\n\n".join("\n".join(block) for block in blocks if block)


def wrapped(text: str, first: str = "", later: str = "") -> str:
    """A paragraph, with something before its first line and before its later ones."""
    return textwrap.fill(
        text, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def about_lines(about: Mapping[str, str]) -> list[str]:
    """What the user said about the study, a fact to a line."""
    return [wrapped(f"{key}: {fact}", later="  ") for key, fact in about.items()]


def list_block(title: str, items: Sequence[str]) -> list[str]:
    """A list under its title, or nothing if it has no items."""
    if not items:
        return []
    return [title, *(wrapped(item, "  - ", "    ") for item in items)]


def table_block(table: ReportTable) -> list[str]:
    """A table under its title, followed by its notes."""
    if table.is_empty:
        return []
    lines = [table.title]
    if table.rows:
        rows = [table.header, *table.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            columns = zip(row, widths, table.align, strict=True)
            cells = [_JUSTIFY[align](cell, width) for cell, width, align in columns]
            lines.append(f"  {'  '.join(cells)}".rstrip())
    return lines + [wrapped(note, "  ", "  ") for note in table.key + table.notes + table.method]
