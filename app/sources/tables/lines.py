"""The lines of a table, split into cells."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice

from app.sources.tables.headings import glued, is_subheading
from app.sources.tables.rows import GROUPED
from core.errors import BadInput

DELIMITERS = (",", ";", "\t", "|", " ")
_SURELY_DECIMAL = re.compile(r"[+-]?\d+([.,])(?:\d{1,2}|\d{4,})")
_COMMENT = re.compile(r"#(?!N/[AD]$|¡?[A-Z/0]+[!?]$)")
"""A spreadsheet's errors begin alike, and are no comments."""
_TOTALS = re.compile(r"((?i:totals?|totales|average|promedio)|Sum|Suma|Mean|Media):?")
_FURTHER_MAGNITUDES = re.compile(r"(?:(?:[A-Za-z][^\t]*)?\t(?:[A-Za-z][^\t]*)?\t[\d.,-]*\t)*")


@dataclass(frozen=True)
class Header:
    line: int
    delimiter: str
    headings: list[str]


@dataclass(frozen=True)
class Body:
    headings: list[str]
    """With what a second line of them adds."""
    lines: list[tuple[int, list[str]]]
    remarks: list[str]
    """Titles, footers and comments."""
    totals: list[int]
    """The lines of sums and means."""


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.rstrip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [" ".join(cell.split()) for cell in cells]


def read_body(text: str, header: Header) -> Body:
    """Without blank rows, remarks and repeated headers."""
    delimiter, width, stream = header.delimiter, len(header.headings), io.StringIO(text)
    remarks = [line.strip() for line in islice(stream, header.line)][:-1]
    reader = csv.reader(
        stream,
        delimiter=delimiter,
        skipinitialspace=True,
        # FDSN text has no quoting, and its site names have stray quotes.
        quoting=csv.QUOTE_NONE if delimiter == "|" and '|"' not in text else csv.QUOTE_MINIMAL,
    )
    lines: list[tuple[int, list[str]]] = []
    totals = []
    headings, number = header.headings, header.line + 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells if cell or delimiter != " "]
            filled = [cell for cell in cells if cell.strip("-")]
            if any(cell.count(delimiter) >= width - 1 and "\n" in cell for cell in cells):
                raise BadInput(f"line {number}: a quotation mark is not closed")
            if (
                filled == ["STOP"]
                and "EVENTID" in headings
                and "EVENTID" not in text[stream.tell() :]
            ):
                break  # ISC's list of agencies follows.
            if number == header.line + 1 and _continues(cells, header):
                headings = _joined(headings, cells)
            elif _is_remark(filled) or _COMMENT.match(cells[0]):
                remarks += [delimiter.join(filled)] if filled else []
            elif _TOTALS.fullmatch(filled[0]):
                totals.append(number)
            elif not _repeats(cells, header.headings):
                lines.append((number, cells))
            number = header.line + reader.line_num + 1
    except csv.Error as error:
        raise BadInput(f"line {number}: {error}") from error
    for number, cells in lines if delimiter == " " else ():
        if len(cells) != width:
            raise BadInput(
                f"line {number}: it has {len(cells)} cells under {width} headings;"
                " separate the cells by commas or tabs"
            )
    return Body(headings, lines, remarks, totals)


def overflow(cells: list[str], header: Header) -> str:
    """Why cells beyond the headings spoil the row. ISC's further magnitudes do not."""
    width = len(header.headings)
    if not any(cells[width:]):
        return ""
    named = max(at for at, name in enumerate(header.headings, 1) if name)
    beyond = "\t".join(cells[named:]).rstrip("\t") + "\t"
    if repeats_magnitudes(header) and _FURTHER_MAGNITUDES.fullmatch(beyond):
        return ""
    return (
        f"it has {len(cells)} cells under {width} headings;"
        f" quote any {header.delimiter!r} in a cell"
    )


def repeats_magnitudes(header: Header) -> bool:
    last = [name.lower() for name in header.headings if name][-3:]
    return last[1:] in (["type", "mag"], ["type", "magnitude"], ["tipo", "magnitud"])


def decimal_mark(rows: list[list[str]], delimiter: str) -> str:
    marks = {match[1] for row in rows for c in row if (match := _SURELY_DECIMAL.fullmatch(c))}
    if len(marks) == 1:
        return marks.pop()
    has_commas = any("," in cell and GROUPED.fullmatch(cell) for row in rows for cell in row)
    return "" if has_commas or delimiter == ";" else "."


def _is_remark(filled: list[str]) -> bool:
    return len(filled) < 2 and sum(map(str.isdigit, "".join(filled))) < 18


def _continues(cells: list[str], header: Header) -> bool:
    aligned = header.delimiter != " " or len(cells) == len(header.headings)
    return aligned and any(map(glued, cells)) and all(map(is_subheading, cells))


def _joined(headings: list[str], below: list[str]) -> list[str]:
    """A merged cell's heading stands over the blank ones that follow it."""
    joined, above = [], ""
    for at in range(max(len(headings), len(below))):
        own, more = ("".join(line[at : at + 1]) for line in (headings, below))
        above = own or above
        joined.append(f"{above} {more.lstrip('# ')}".strip() if more else own)
    return joined


def _repeats(cells: list[str], headings: list[str]) -> bool:
    if any(map(str.isdigit, cells[0])) or len(cells) != len(headings):
        return False
    return all(glued(cell) == glued(name) for cell, name in zip(cells, headings, strict=True))
