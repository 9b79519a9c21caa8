"""The XML parts of an .xlsx workbook: made fit for openpyxl, and searched for what it omits."""

import posixpath
import re
import zipfile
from typing import TypeAlias
from xml.etree import ElementTree

Parts: TypeAlias = dict[str, bytes]  # by their paths in the archive

WORKBOOK = "xl/workbook.xml"
_STYLES = "xl/styles.xml"
# openpyxl's fast reader drops the fonts of a cell's runs of text, so a stroke is put in the text.
STROKE = "\u0336"
_STRUCK_RUN = re.compile(
    rb'<(?:\w+:)?strike(?: val="(?:1|true)")? ?/>(?:<[^<>]*/>)*</(?:\w+:)?rPr><(?:\w+:)?t\b[^<>/]*>'
)
_DEFINED_NAMES = re.compile(rb"(?s)<((?:\w+:)?definedNames)>.*</\1>")
_END_OF_CELLS = re.compile(rb"</(\w+:)?sheetData>|<(\w+:)?sheetData ?/>")
# Formats that a workbook gives only by number, and that are dates in East Asia and Thailand.
_REGIONAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
_ORDINARY_DATE = "14"
_TRANSITIONAL_FOR_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": (
        b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    ),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}


def parts_about_cells(archive: zipfile.ZipFile) -> Parts:
    """A workbook's parts in the transitional dialect, without what does not bear on cells.

    openpyxl warns of print areas, footers, drawings and extensions that it would not save again.
    Filtering those warnings would change the filters of every thread, so it is not shown them.
    """
    parts = {}
    for name in archive.namelist():
        if not name.endswith((".xml", ".rels")) or re.search("docProps/|/chartsheets/", name):
            continue
        part = archive.read(name)
        if name == _STYLES and b"cellXfs" not in part:
            continue
        for strict, transitional in _TRANSITIONAL_FOR_STRICT.items():
            part = part.replace(strict, transitional)
        if name == WORKBOOK:
            part = _DEFINED_NAMES.sub(b"", part)
        elif name == _STYLES:
            part = _plain_styles(part)
        elif end_of_cells := _END_OF_CELLS.search(part):
            closing_tag = part[part.rindex(b"</") :]
            part = part[: end_of_cells.end()] + closing_tag
        parts[name] = _STRUCK_RUN.sub(rb"\g<0>" + STROKE.encode(), part)
    return parts


def _plain_styles(part: bytes) -> bytes:
    """The styles, with regional dates as ordinary ones, and the default that some programs omit.

    A cell's own style repeats the format and the font of a named style, so those can go.
    """
    root = ElementTree.fromstring(part)
    namespace = root.tag.removesuffix("styleSheet")
    defined = {entry.get("numFmtId") for entry in root.iterfind("{*}numFmts/*")}
    for style in root.iterfind("{*}cellXfs/*"):
        number_format = style.get("numFmtId", "0")
        if number_format not in defined and int(number_format) in _REGIONAL_DATES:
            style.set("numFmtId", _ORDINARY_DATE)
        style.set("xfId", "0")
    for name in ("cellStyleXfs", "cellStyles", "dxfs", "extLst"):
        for element in root.findall(namespace + name):
            root.remove(element)
    formats = ElementTree.SubElement(root, namespace + "cellStyleXfs")
    ElementTree.SubElement(formats, namespace + "xf")
    names = ElementTree.SubElement(root, namespace + "cellStyles")
    ElementTree.SubElement(names, namespace + "cellStyle", name="Normal", xfId="0")
    return ElementTree.tostring(root)


def sheet_paths(parts: Parts) -> dict[str | None, str]:
    """The path of each sheet's part, by the sheet's title."""
    links = _links(parts, WORKBOOK)
    paths = {}
    for sheet in ElementTree.fromstring(parts[WORKBOOK]).iterfind("{*}sheets/*"):
        for attribute, link in sheet.items():
            if attribute.endswith("}id") and link in links:
                paths[sheet.get("name")] = links[link]
    return paths


def cells_of_totals(parts: Parts, sheet_path: str) -> set[tuple[int, int]]:
    """The row and column, counted from 1, of each cell in the total row of an Excel table."""
    from openpyxl.utils import range_boundaries

    cells = set()
    for path in _links(parts, sheet_path).values():
        if "/tables/" not in path or path not in parts:
            continue
        table = ElementTree.fromstring(parts[path])
        if table.get("totalsRowCount", "0") != "0":
            left, _, right, bottom = range_boundaries(table.attrib["ref"])
            cells |= {(bottom, column) for column in range(left, right + 1)}
    return cells


def _links(parts: Parts, path: str) -> dict[str | None, str]:
    """The paths of the parts that one part refers to, by the IDs of the links."""
    folder, file = posixpath.split(path)
    listed = parts.get(f"{folder}/_rels/{file}.rels", b"<none/>")
    links = {}
    for link in ElementTree.fromstring(listed):
        target = posixpath.join("/", folder, link.get("Target", ""))
        links[link.get("Id")] = posixpath.normpath(target).removeprefix("/")
    return links
