"""Tells the formats apart by their content, since a pipe has no name and a name can be wrong."""

import re
from dataclasses import replace

from duedate.model.cell_grid import CellGrid
from duedate.model.read_options import ReadOptions
from duedate.reading.faults import Remarks
from duedate.reading.formats.decoding import as_utf8
from duedate.reading.formats.delimited import read_delimited
from duedate.reading.formats.json_text import read_json
from duedate.reading.grid import may_have_errors
from duedate_worker.errors import InputError

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHERS = {
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF": "a PDF; export the jobs as CSV or xlsx",
    b"PAR1": "Parquet; export the jobs as CSV",
}
_CODE_FENCE = re.compile(rb"\s*```\w*(.*)```\s*", re.DOTALL)
_JSON = re.compile(
    rb"(?:\s*//.*+)*+\s*(\{|\[(?![A-Za-z_ ]+\]))"
)  # But not a header such as [Job],[Hours].
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def read_grid(data: bytes, options: ReadOptions, remarks: Remarks) -> CellGrid:
    if data.startswith(_WORKBOOKS):
        from duedate.reading.formats.workbook import read_workbook

        return read_workbook(data, options, remarks)
    for signature, kind in _OTHERS.items():
        if data.startswith(signature):
            raise InputError(f"the file is {kind}")
    text = as_utf8(data, options.encoding, remarks)
    if fenced := _CODE_FENCE.fullmatch(text):  # As pasted from a chat or a wiki.
        text = fenced[1]
    if _MARKUP.match(text):
        raise InputError("the file is HTML or XML; save the jobs as CSV or xlsx")
    if _JSON.match(text):
        grid = read_json(text, options, remarks)
    else:
        if options.sheet is not None:
            remarks.note("--sheet has no effect, since the file is not a workbook.")
        grid = read_delimited(text, options)
    return replace(grid, may_have_errors=may_have_errors(text))
