"""Converting the results in a laboratory's table by a saved calibration.

`_finding` finds the columns and tells each row's analyte and instrument, `_results` converts them,
and `_text_file` or `_workbook` writes the table again with the new columns beside the old.
"""

from ._convert import convert, convert_table

__all__ = ["convert", "convert_table"]
