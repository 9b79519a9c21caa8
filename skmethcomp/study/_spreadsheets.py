"""Writing text so that a spreadsheet program shows it, and never runs it."""

import re
from typing import Any

# Where a spreadsheet would start a formula. Some split a CSV file at semicolons, not at commas.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@＝＋－＠])')


def never_a_formula(cell: Any) -> Any:
    """A cell of a CSV file, with an apostrophe wherever a formula could start in its text."""
    if isinstance(cell, str):
        return _FORMULA.sub(r"\1'", cell)
    return cell


def keep_as_text(cell: Any) -> None:
    """Make an openpyxl cell text, whatever it looks like, and even if someone edits it."""
    cell.data_type = "s"
    cell.quotePrefix = True


def marked_for_excel(text: str) -> str:
    """A CSV file's text, with the mark that Excel needs to read it as UTF-8."""
    if text.isascii():
        return text
    return f"\ufeff{text}"
