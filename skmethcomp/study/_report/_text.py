"""A comparison as text for a terminal."""

from .._evidence import Evidence
from ._conclusion import heading
from ._contents import contents
from ._terminal import about_lines, joined, list_block, table_block, wrapped

_MOST_ROWS = 20  # in a list of specimens


def as_text(found: Evidence) -> str:
    """The conclusion, the warnings and the tables."""
    parts = contents(found, most_flagged=_MOST_ROWS, most_gaps=_MOST_ROWS)
    verdicts = []
    for judgement in parts.judgements:
        verdicts.append(wrapped(judgement.headline))
        verdicts += [wrapped(sentence, "  ", "  ") for sentence in judgement.sentences]
    blocks = [
        [heading(found), wrapped(parts.design)],
        about_lines(found.settings.about),
        verdicts,
        list_block("Warnings", parts.warnings),
        table_block(parts.bias),
        table_block(parts.reference_limits),
        list_block("Findings", parts.statements),
        list_block("Notes", parts.notes),
        *map(table_block, parts.tables),
        table_block(parts.gaps),
    ]
    return joined(blocks)
