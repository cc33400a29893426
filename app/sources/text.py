"""Text and spreadsheets as people save them, made plain text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from app.model import bounds
from app.model.encodings import decode_text, wide_encoding
from core.errors import BadInput

__all__ = ["decode_text", "doubt_about_letters", "is_workbook", "sheets_of", "wide_encoding"]


def doubt_about_letters(content: bytes) -> str | None:
    """Western words seldom have three accented letters in a row, and other scripts always do."""
    if wide_encoding(content) or content.startswith(b"PK"):
        return None
    if re.search(
        "[\udc80-\udcff]\\S?[\udc80-\udcff]{2}", content.decode("utf-8", "surrogateescape")
    ):
        return "its letters were read as Windows-1252, and may be garbled; save it as UTF-8"
    return None


def is_workbook(content: bytes | str) -> bool:
    """Of a file's content, or of its path."""
    try:
        with zipfile.ZipFile(
            io.BytesIO(content) if isinstance(content, bytes) else content
        ) as file:
            return "xl/workbook.xml" in file.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def sheets_of(content: bytes) -> list[str]:
    """Each sheet of an xlsx workbook as tab-separated text, or the text file's only one."""
    if not content.startswith(b"PK") or not is_workbook(content):
        return [decode_text(content) or ""]
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as file:
        unpacked = sum(entry.file_size for entry in file.infolist())
    bounds.check_size("unpacked, the workbook", unpacked, bounds.DOCUMENT_BYTES, "bytes")
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return [_as_text(sheet) for sheet in book.worksheets]
    except BadInput:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers happen to meet.
        raise BadInput(f"a workbook that cannot be read: {error}") from error


def _as_text(sheet: Any) -> str:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = list(_cells(row))
        if any(cells):  # Formatting alone can reach a sheet's last row.
            bounds.check_size("the table", number, bounds.TABLE_ROWS, "rows")
        writer.writerow(cells)
    return text.getvalue().rstrip("\t\n")


def _cells(row: tuple[Any, ...]) -> Iterator[str]:
    for value in islice(row, bounds.TABLE_COLUMNS):
        if isinstance(value, timedelta) and value.days == 0:
            value = (datetime.min + value).time()  # noqa: DTZ901
        if isinstance(value, datetime) and value.time() == time():
            value = value.date()
        yield "" if value is None else " ".join(str(value).split())
