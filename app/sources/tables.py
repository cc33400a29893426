"""Text tables as spreadsheets save them and people type them."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from app.model.times import parse_time
from core.errors import BadInput

_TITLE_LINES = 30
_DELIMITERS = ",;\t|"
_MISSING = {"", "-", "--", "na", "n/a", "nan", "null", "none"}
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:[T\s]+(.*))?")
_CLOCK = re.compile(r"(\d{1,2})(:\d\d(?::\d\d(?:\.\d+)?)?)\s*([AP]M)?\s*(Z|UTC|[+-][\d:]+)?")


@dataclass(frozen=True)
class Row:
    line: int
    cells: Mapping[str, str]

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str, low: float, high: float) -> float | None:
        text = self.text(column)
        if text.lower() in _MISSING:
            return None
        try:
            value = float(text.replace("−", "-").replace(",", ".").removesuffix("°"))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise self.error(f"{column} {text!r} is not a number from {low:g} to {high:g}")
        return value

    def required_number(self, column: str, low: float, high: float) -> float:
        value = self.number(column, low, high)
        if value is None:
            raise self.error(f"the {column} is missing")
        return value

    def error(self, cause: str) -> BadInput:
        return BadInput(f"line {self.line}: {cause}")


def decode_text(content: bytes) -> str | None:
    """None for binary content."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    for encoding, zeros in (("utf-16-le", content[1:40:2]), ("utf-16-be", content[0:40:2])):
        if zeros and not any(zeros) and any(content[:40]):
            return content.decode(encoding, "replace")
    if b"\0" in content:
        return None
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def read_table(
    text: str, columns: Mapping[str, Sequence[str]], is_header: Callable[[set[str]], bool]
) -> list[Row] | None:
    """The rows under the first line that `is_header` accepts, or None if there is no such line.

    `columns` gives each column's names, best first, in lower case without accents or punctuation.
    """
    lines = io.StringIO(text, newline=None).readlines()
    for skipped, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in _DELIMITERS:
            names = [_plain(name) for name in line.split(delimiter)]
            places = {
                column: names.index(found[0])
                for column, aliases in columns.items()
                if (found := [alias for alias in aliases if alias in names])
            }
            if is_header(set(places)):
                return _rows(lines, skipped + 1, delimiter, places, line.strip())
    return None


def time_text(row: Row) -> str:
    """From the columns `date` and `time`, either of which may hold both."""
    date, time = row.text("date"), row.text("time")
    whole = len(time) > 10 and ":" not in time[:3]
    return time if whole else f"{date} {time}".strip()


def read_times(rows: Sequence[Row], texts: Sequence[str]) -> list[float | BadInput]:
    """UTC seconds for each row, or its error. Day or month first is settled by the whole column."""
    dates = [_DATE.fullmatch(text.strip()) for text in texts]
    year_last = [(int(m[1]), int(m[2]), m[0]) for m in dates if m and len(m[1]) <= 2]
    day_first = any(first > 12 for first, _, _ in year_last)
    month_first = any(second > 12 for _, second, _ in year_last)
    doubtful = next((text for first, second, text in year_last if first != second), None)
    if doubtful and day_first == month_first:
        raise BadInput(
            f"the dates do not show whether {doubtful!r} has the day or the month first;"
            " write them year first, like 2018-05-04"
        )
    times: list[float | BadInput] = []
    for row, text, date in zip(rows, texts, dates, strict=True):
        try:
            written = _iso(date, day_first) if date else text.strip()
            times.append(parse_time(written))
        except (ValueError, BadInput):
            times.append(row.error(f"{text.strip()!r} is not a time like 2018-05-04T13:30:00Z"))
    return times


def _iso(date: re.Match[str], day_first: bool) -> str:
    if len(date[1]) > 2:
        year, month, day = date[1], date[2], date[3]
    elif day_first:
        day, month, year = date[1], date[2], date[3]
    else:
        month, day, year = date[1], date[2], date[3]
    written = f"{year}-{month:0>2}-{day:0>2}"
    if not date[4]:
        return written
    clock = _CLOCK.fullmatch(date[4].upper().replace(",", "."))
    if not clock:
        raise ValueError(date[4])
    hour = int(clock[1]) % 12 + 12 * (clock[3] == "PM") if clock[3] else int(clock[1])
    return f"{written}T{hour:02}{clock[2]}{(clock[4] or '').replace('UTC', 'Z')}"


def _rows(
    lines: list[str], skipped: int, delimiter: str, places: Mapping[str, int], header: str
) -> list[Row]:
    reader = csv.reader(lines[skipped:], delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            is_note = sum(map(bool, cells)) < 2 or cells[0].startswith("#")
            if not is_note and lines[skipped + reader.line_num - 1].strip() != header:
                found = {name: cells[at] for name, at in places.items() if at < len(cells)}
                rows.append(Row(skipped + reader.line_num, found))
    except csv.Error as error:
        raise BadInput(f"line {skipped + reader.line_num}: {error}") from error
    return rows


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", name).lower())
