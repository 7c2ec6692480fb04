"""The smallest xlsx, ods and xls workbooks that hold some rows."""

import io
import struct
import zipfile
from xml.sax.saxutils import escape

import openpyxl


def xlsx(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def ods(rows):
    def cell(x):
        if isinstance(x, str):
            inside = f'office:value-type="string"><text:p>{escape(x)}</text:p>'
        else:
            inside = f'office:value-type="float" office:value="{x}">'
        return f"<table:table-cell {inside}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="data">{body}</table:table>')
    return stream.getvalue()


def xls(rows):
    """BIFF8 records, as the one stream of a compound file with sectors of 512 bytes."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def begin(part):
        return record(0x809, struct.pack("<HH12x", 0x600, part))

    def cell(i, j, x):
        if isinstance(x, str):
            return record(0x204, struct.pack("<HHHHB", i, j, 0, len(x), 1) + x.encode("utf-16-le"))
        return record(0x203, struct.pack("<HHHd", i, j, 0, x))

    def entry(name, kind, child, start, size):
        fields = name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child, start, size
        return struct.pack("<64sHBBiii36xiQ", *fields)

    stream = begin(5) + record(0x85, struct.pack("<IHBB4s", 40, 0, 4, 0, b"data")) + record(10)
    cells = b"".join(cell(i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row))
    stream = (stream + begin(16) + cells + record(10)).ljust(4096, b"\0")
    fields = bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    header = struct.pack("<8s16x5H10x9i", *fields).ljust(512, b"\xff")
    chains = struct.pack("<10i", -3, -2, *range(3, 10), -2).ljust(512, b"\xff")
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header + chains + folder.ljust(512, b"\0") + stream
