"""The sheets of a workbook as rows of cells, by the same rules whatever its format.

Each format has a module that finds a cell's value, number format, font and formula. What those
mean is decided once, in `shown` and `formulas`.
"""

from .ods import is_ods, ods_sheets
from .sheets import Sheet
from .xls import xls_sheets
from .xlsx import xlsx_sheets

__all__ = ["Sheet", "is_workbook", "is_xlsx", "sheets_of"]

_XLS_START = b"\xd0\xcf\x11\xe0"
_ZIP_START = b"PK\x03\x04"  # .xlsx and .ods files are both archives


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as a workbook does, whatever its name says."""
    return content.startswith((_XLS_START, _ZIP_START))


def is_xlsx(content: bytes) -> bool:
    """Whether a file is a workbook in Excel's present format."""
    return content.startswith(_ZIP_START) and not is_ods(content)


def sheets_of(content: bytes) -> list[Sheet]:
    """The sheets of an .xlsx, .xls or .ods workbook."""
    if content.startswith(_XLS_START):
        return xls_sheets(content)
    if is_ods(content):
        return ods_sheets(content)
    return xlsx_sheets(content)
