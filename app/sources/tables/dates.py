"""Dates and times in the cells of a table."""

import re
import unicodedata
from collections.abc import Sequence

from app.model.times import parse_time
from app.sources.tables.rows import Row
from core.errors import BadInput

_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:[T\s,]+(.*))?")
_CLOCK = re.compile(r"(\d{1,2}):(\d\d?)(?::(\d\d?)(\.\d+)?)?\s*([AP]M)?\s*(Z|UTC|GMT|[+-][\d:]+)?")
_MONTHS = (
    "jan ene", "feb", "mar", "apr abr", "may", "jun",
    "jul", "aug ago", "sep set", "oct", "nov", "dec dic",
)  # fmt: skip
_NAMED = (
    re.compile(r"(?P<d>\d\d?)[-/ ](?:de )?(?P<m>[a-z]{3,})\.?[-/ ](?:de )?(?P<y>\d{4})(.*)", re.I),
    re.compile(r"(?P<m>[a-z]{3,})\.? (?P<d>\d\d?),? (?P<y>\d{4})(.*)", re.I),
)


def time_text(row: Row) -> str:
    """From `date` and `time`, either of which may hold both, or from a column for each part."""
    cells = row.cells
    date, time = cells.get("date", ""), cells.get("time", "")
    if {"year", "month", "day"} <= cells.keys() and not date:
        date = "-".join(cells[part] for part in ("year", "month", "day"))
    if "minute" in cells:
        time = f"{cells.get('hour', time)}:{cells['minute']}:{cells.get('second') or 0}"
    whole = len(time) > 10 and ":" not in time[:3]
    return time if whole else f"{date} {time}".strip()


def read_times(
    rows: Sequence[Row], texts: Sequence[str], day_first: bool | None = None
) -> list[float | BadInput]:
    """UTC seconds for each row, or its error.

    The whole column settles whether the day or the month is first. Only where it cannot is
    `day_first` heeded, so that one flag can serve a folder of differing files.
    """
    dates = [_DATE.fullmatch(_numeric(text)) for text in texts]
    year_last = [(int(m[1]), int(m[2]), m[0]) for m in dates if m and len(m[1]) <= 2]
    shown = {first > 12 for first, second, _ in year_last if (first > 12) != (second > 12)}
    doubtful = next((text for first, second, text in year_last if first != second), None)
    if len(shown) == 1:
        day_first = shown.pop()
    elif doubtful and day_first is None:
        raise BadInput(
            f"the dates do not show whether {doubtful!r} has the day or the month first;"
            " give --day-first or --month-first (day_first in an upload)"
        )
    times: list[float | BadInput] = []
    for row, text, date in zip(rows, texts, dates, strict=True):
        try:
            times.append(parse_time(_iso(date, bool(day_first)) if date else text))
        except (ValueError, BadInput):
            cause = f"{text.strip()!r} is not a time like 2018-05-04T13:30:00Z"
            times.append(row.error(row.fault or cause))
    return times


def _numeric(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).lstrip("'").split())
    for pattern in _NAMED:
        if named := pattern.fullmatch(text):
            for number, names in enumerate(_MONTHS, 1):
                if named["m"][:3].lower() in names.split():
                    return f"{named['y']}-{number}-{named['d']}{named[4]}"
    return text


def _iso(date: re.Match[str], day_first: bool) -> str:
    if len(date[1]) > 2:
        year, month, day = date[1], date[2], date[3]
    elif day_first:
        day, month, year = date[1], date[2], date[3]
    else:
        month, day, year = date[1], date[2], date[3]
    if len(year) != 4:
        raise ValueError(year)
    written = f"{year}-{month:0>2}-{day:0>2}"
    if not date[4]:
        return written
    plain = re.sub(r"([AP])\. ?M\.", r"\1M", date[4].upper()).replace(",", ".")
    clock = _CLOCK.fullmatch(plain)
    if not clock:
        raise ValueError(date[4])
    hour = int(clock[1]) % 12 + 12 * (clock[5] == "PM") if clock[5] else int(clock[1])
    zone = "Z" if clock[6] in ("UTC", "GMT") else clock[6] or ""
    return f"{written}T{hour:02}:{clock[2]:0>2}:{clock[3] or 0:0>2}{clock[4] or ''}{zone}"
