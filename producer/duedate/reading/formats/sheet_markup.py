"""Finds in a sheet's XML what the parser leaves out: errors, unsaved formulas, and merges in ods.

It runs within the unpacker and its limits, so it imports nothing of `duedate`. Most sheets have
none of these, and cost only a search of their bytes.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from itertools import product
from typing import NamedTuple
from xml.etree import ElementTree

UNSAVED = "#UNSAVED!"
"""As in `duedate.model.cells`."""

_PREFIX = re.compile(rb"<(\w+:|)worksheet\b")
_ERROR_TYPE = re.compile(rb't="e"')
_ADDRESS = re.compile(rb'\sr="([A-Z]*)(\d+)"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_ODS_SIGNS = (
    rb'-spanned="(?!1")',
    rb'value-type="error"',
    rb':formula="[^"]*"(?![^>]*value-type)[^>]*(?:/>|></)',
)
_CHUNK = 2**16


class Markup(NamedTuple):
    """Rows and columns are counted from 0."""

    errors: list[tuple[int, int, str]]
    """The row, the column and the text of each cell that has no value to give."""
    spans: list[tuple[tuple[int, int], tuple[int, int]]]
    """The first and the last cell of each merged one."""


def markup_of(data: bytes, sheet: str) -> Markup:
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        if "content.xml" in parts:
            return _of_ods(archive.read(parts["content.xml"]), sheet)
        if {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= parts.keys():
            book = archive.read(parts["xl/workbook.xml"])
            path = _path_of(sheet, book, archive.read(parts["xl/_rels/workbook.xml.rels"]))
            if path in parts:
                is_stale = bool(_TO_BE_CALCULATED.search(book))
                return Markup(list(_xlsx_errors(archive.read(parts[path]), is_stale)), [])
    return Markup([], [])


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _path_of(sheet: str, book: bytes, relations: bytes) -> str:
    try:
        sheets = map(_attributes, ElementTree.fromstring(book).iterfind(".//{*}sheet"))
        targets = {each.get("Id"): each.get("Target") for each in ElementTree.fromstring(relations)}
    except ElementTree.ParseError:  # The parser of the values is more lenient.
        return ""
    target = next((targets.get(each.get("id")) for each in sheets if each.get("name") == sheet), "")
    return "xl/" + (target or "").lower().removeprefix("/").removeprefix("xl/")


def _xlsx_errors(xml: bytes, is_stale: bool) -> Iterator[tuple[int, int, str]]:
    """A program that does not calculate saves no values, or 0 for all and marks the book stale."""
    prefix = found[1] if (found := _PREFIX.search(xml)) else b""

    def pattern(text: bytes) -> re.Pattern[bytes]:
        return re.compile(re.sub(rb"(</?)(?=[cfvr])", rb"\1" + prefix, text))

    formula = rb"<f(?:\s[^>]*?)?(?:/>|>[^<]*+</f>)\s*+"
    has_zeros = is_stale and not pattern(formula + rb"<v>(?!0<)[^<]").search(xml)
    unsaved = pattern(formula if has_zeros else formula + rb"(?!<v[^>/]*>[^<])")
    cell = pattern(rb"<c(\s[^>]*)?>\s*(?:" + formula + rb")?(?:<v[^>/]*>([^<]*)|(<v\s*/>))?")
    opening, row_opening = b"<" + prefix + b"c", b"<" + prefix + b"row"
    for sign in _ERROR_TYPE, unsaved:
        for found in sign.finditer(xml):
            start = xml.rfind(opening, 0, found.start())
            match = cell.match(xml, start)
            if not match or match.end() <= found.start():
                continue
            attributes, value = match[1] or b"", match[2] or b""
            is_text = b't="str"' in attributes and (match[2] is not None or match[3])
            if b't="inlineStr"' in attributes or (is_text and not value):  # As ="" gives.
                continue
            if address := _ADDRESS.search(attributes):
                row = int(address[2])
                column = reduce(lambda number, letter: 26 * number + letter - 64, address[1], 0)
            else:  # Addresses are optional.
                above = xml.rfind(row_opening, 0, start)
                address = _ADDRESS.search(xml, above, xml.index(b">", above))
                row = int(address[2]) if address else xml.count(row_opening, 0, start)
                column = xml.count(opening, above, start) + 1
            text = value.decode(errors="replace") if value.startswith(b"#") else UNSAVED
            yield row - 1, column - 1, text


def _of_ods(xml: bytes, sheet: str) -> Markup:
    """Cells have no addresses here, so they are counted, as far as the last one of interest."""
    markup, row, column = Markup([], []), 0, 0
    end = max((found.end() for sign in _ODS_SIGNS for found in re.finditer(sign, xml)), default=0)
    is_wanted, height = False, 1
    for event, element in _events(xml, end):
        tag = _local(element.tag)
        if event == "start" and tag == "table":
            is_wanted, row = _attributes(element).get("name") == sheet, 0
        elif event == "start" and tag == "table-row":
            height, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
        elif event == "end" and tag == "table-row":
            row += height
            element.clear()
        elif event == "end" and is_wanted and tag in ("table-cell", "covered-table-cell"):
            cell = _attributes(element)
            width = int(cell.get("number-columns-repeated", 1))
            down, across = (
                int(cell.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns")
            )
            if max(down, across) > 1:
                markup.spans.append(((row, column), (row + down - 1, column + across - 1)))
            if text := _ods_error(element, cell):
                places = product(range(row, row + height), range(column, column + width))
                markup.errors.extend((*place, text) for place in places)
            column += width
    return markup


def _events(xml: bytes, end: int) -> Iterator[tuple[str, ElementTree.Element]]:
    """Parse up to `end`, and one chunk more for the rest of the cell that it falls in."""
    parser: ElementTree.XMLPullParser[ElementTree.Element]
    parser = ElementTree.XMLPullParser(("start", "end"))
    with suppress(ElementTree.ParseError):  # The parser of the values is more lenient.
        for start in range(0, end and end + _CHUNK, _CHUNK):
            parser.feed(xml[start : start + _CHUNK])
            yield from parser.read_events()  # type: ignore[misc]


def _ods_error(element: ElementTree.Element, cell: dict[str, str]) -> str:
    if any(name.endswith("}value-type") and value == "error" for name, value in element.items()):
        return "".join(text for line in element.iterfind("{*}p") for text in line.itertext())
    return UNSAVED if "formula" in cell and "value-type" not in cell and not len(element) else ""
