"""Small xlsx and ods files, built in memory."""

import io
import zipfile
from datetime import datetime, time, timedelta

import xlsxwriter

FORMATS = {datetime: "yyyy-mm-dd hh:mm", time: "h:mm", timedelta: "[h]:mm"}
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def xlsx(hidden=(), **sheets):
    """Each sheet is a list of rows, or cells by address. A cell may be (value, format)."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2026, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for (row, column), cell in by_address(rows).items():
                value, code = cell if isinstance(cell, tuple) else (cell, FORMATS.get(type(cell)))
                sheet.write(row, column, value, code and book.add_format({"num_format": code}))
    return data.getvalue()


def by_address(rows):
    if isinstance(rows, dict):
        return rows
    return {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}


def ods_cell(cell, repeat=1):
    start = f'<table:table-cell table:number-columns-repeated="{repeat}"'
    if cell is None:
        return f"{start}/>"
    if isinstance(cell, str):
        return f'{start} office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
    if isinstance(cell, timedelta):
        hours, minutes = divmod(cell // timedelta(minutes=1), 60)
        return (
            f'{start} office:value-type="time" office:time-value="PT{hours:02}H{minutes:02}M00S"/>'
        )
    if isinstance(cell, datetime):
        return f'{start} office:value-type="date" office:date-value="{cell.isoformat()}"/>'
    return f'{start} office:value-type="float" office:value="{cell}"/>'


def ods_row(cells, repeat=1, across=1):
    content = "".join(ods_cell(cell, across) for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{repeat}">{content}</table:table-row>'


def ods(*rows):
    """Each row is a list of cells, or the result of `ods_row`."""
    body = "".join(row if isinstance(row, str) else ods_row(row) for row in rows)
    spaces = " ".join(f'xmlns:{n}="{OPEN_DOCUMENT}:{n}:1.0"' for n in ("office", "table", "text"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Jobs">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f'<manifest:manifest xmlns:manifest="{OPEN_DOCUMENT}"/>',
            "content.xml": content,
        }
    )


def zipped(entries):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in entries.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
