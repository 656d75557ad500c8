"""Unpacks an xlsx file within the limits, before openpyxl sees any of it."""

import io
import re
import zipfile
import zlib

from jaxstandby.files.reader.review import Review
from jaxstandby.model.errors import InputError
from jaxstandby.model.limits import MAX_TABLE_BYTES

MAX_PARTS = 2_000
MAX_ELEMENTS = 700_000
"""About what 10 MB of a real sheet holds. The same bytes can spell four times as many empty elements."""
MAX_ELEMENTS_AT_ONCE = 50_000
"""openpyxl streams rows and shared strings, and holds whatever else it parses as a tree."""

_STREAMED = re.compile(rb"<(?:\w{1,20}:)?(?:row|si)[\s/>]")
_NEVER_PARSED = re.compile(
    r"xl/(?:calcChain|pivotCache|media|embeddings|externalLinks|comments)|.*\.(?:bin|vml)$"
)
_STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
"""As far as cells go, Strict OOXML differs from the usual kind, which openpyxl reads, only in these."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError)


def unpack(data: bytes, review: Review) -> dict[str, bytes]:
    """The parts of a workbook, by name."""
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        review.stop("", f"the workbook is past the limit of {MAX_PARTS:,} parts; save the table by itself")
    try:
        parts = _parts(data, review)
    except InputError:  # a ValueError too
        raise
    except _DAMAGE:
        review.stop("", "the workbook is damaged or cut short; save it again as xlsx or CSV")
    if "[Content_Types].xml" not in parts or "xl/workbook.bin" in parts:
        kind = "an .ods file" if "mimetype" in parts else "a zip archive, but no xlsx workbook"
        review.stop("", f"this is {kind}; save the table as xlsx or CSV")
    _check_elements([part for name, part in parts.items() if not _NEVER_PARSED.match(name)], review)
    return parts


def repack(parts: dict[str, bytes]) -> io.BytesIO:
    """An archive whose headers can be trusted, and that openpyxl can read."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            for strict, usual in _STRICT_NAMESPACES.items():
                part = part.replace(strict, usual)
            archive.writestr(name, part)
    return packed


def _parts(data: bytes, review: Review) -> dict[str, bytes]:
    """No part is inflated past its stated size, so one that lies fails its CRC."""
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_TABLE_BYTES:
            review.stop("", f"unpacked, the workbook is past the limit of {MAX_TABLE_BYTES / 1e6:g} MB")
        for entry in archive.infolist():
            if not entry.filename or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # the other methods inflate without bound, and xlsx has none
            with archive.open(entry) as part:
                parts[entry.filename] = part.read(entry.file_size + 1)
    return parts


def _check_elements(parts: list[bytes], review: Review) -> None:
    remedy = "copy the table's values to a new workbook, or save it as CSV"
    if sum(_elements(part, 0, len(part)) for part in parts) > MAX_ELEMENTS:
        review.stop("", f"the workbook is past the limit of {MAX_ELEMENTS:,} XML elements; {remedy}")
    for part in parts:
        cuts = [0, *(match.start() for match in _STREAMED.finditer(part)), len(part)]
        if max(map(_elements, [part] * len(cuts), cuts, cuts[1:])) > MAX_ELEMENTS_AT_ONCE:
            limit = f"the limit of {MAX_ELEMENTS_AT_ONCE:,} XML elements"
            review.stop("", f"a row of the workbook, or its formatting, is past {limit}; {remedy}")


def _elements(xml: bytes, start: int, stop: int) -> int:
    return xml.count(b"<", start, stop) - xml.count(b"</", start, stop)
