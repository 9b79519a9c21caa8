from pathlib import Path

from skmethcomp._core.findings import COMMAND, finding_of
from skmethcomp._reading import Layout, Pairs, read_pairs

CASES = Path(__file__).parents[1] / "data" / "cases"
BOOKS = CASES.parent / "workbooks"
# What joins export_old and export_new.
EXPORT = {"specimen": "Accession", "analyte": "Test", "values": "Result"}
ALIASES = {
    "Name": ["Sample ID", "Assay", "Value", "GLU3", "NA", "LIP"],
    "Means": ["Accession", "Test", "Result", "Glucose", "Sodium", "Lipase"],
    "Unit": [None, None, None, "mmol/L", "mEq/L", None],
    "Factor": [None, None, None, 18.016, 1, None],
}


def read_all(table, **options):
    """The table's comparisons, with every finding in the command's words."""
    try:
        found = read_pairs(table, Layout.of(options))
    except ValueError as error:
        raise ValueError(finding_of(error).worded(COMMAND)) from error
    return list(map(_worded, found))


def _worded(item):
    if not isinstance(item, Pairs):
        return item._replace(error=item.error.worded(COMMAND))
    item.notes = [note.worded(COMMAND) for note in item.notes]
    item.doubts = [(doubt.code, doubt.worded(COMMAND)) for doubt in item.doubts]
    return item


def read_one(table, x=(), y=(), **options):
    """The table's only comparison, or its error."""
    (pairs,) = read_all(table, x=x, y=y, **options)
    if not isinstance(pairs, Pairs):
        raise ValueError(pairs.error)
    return pairs
