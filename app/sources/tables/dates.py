"""Dates and times in the cells of a table."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo

from app.model.times import parse_time
from app.sources.tables.headings import Column
from app.sources.tables.rows import Row
from app.sources.tables.zones import LOCAL, UNIVERSAL, parse_zone
from core.errors import BadInput

TIME_COLUMNS = {
    "date": Column("origindate date fecha", "time"),
    "time": Column(
        "origintime datetime fechahora time origin hora tiempo origen timestamp otime ot utc",
        "time",
    ),
    "other time": Column("time hora", "time"),
    "year": Column("year yr ano anio yyyy", "time"),
    "month": Column("month mo mon mes", "time"),
    "day": Column("day dy dia dd", "time"),
    "hour": Column("hour hr hh hours horas", "time"),
    "minute": Column("minute min minuto minutes minutos mn mi mm", "time"),
    "second": Column("second sec segundo seg seconds segundos ss", "time"),
}
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:[T\s,]+(.*))?")
_CLOCK = re.compile(
    r"(\d{1,2})[:h](\d\d?)(?:[:m](\d\d?)([.,]\d+)?s?)?\s*(?:h(?:rs?)?\b\.?)?"
    r"\s*(?:([AP])\.? ?M\b\.?)?\s*([^\d.,:].*)?",
    re.I,
)
_MONTHS = (
    "jan ene", "feb", "mar", "apr abr", "may", "jun",
    "jul", "aug ago", "sep set", "oct", "nov", "dec dic",
)  # fmt: skip
_NAMED = (
    re.compile(r"(?P<d>\d\d?)[-/ ](?:de )?(?P<m>[a-z]{3,})\.?[-/ ](?:de )?(?P<y>\d{4})(.*)", re.I),
    re.compile(r"(?P<m>[a-z]{3,})\.? (?P<d>\d\d?),? (?P<y>\d{4})(.*)", re.I),
    re.compile(r"(?P<y>\d{4})[-/ ](?P<m>[a-z]{3,})\.?[-/ ](?P<d>\d\d?)(.*)", re.I),
)
_SERIAL = re.compile(r"([1-9]\d{4})([.,]\d+)?( .*)?", re.ASCII)
_DAY_ZERO = date(1899, 12, 30)
_CLOCK_ON_DAY_ZERO = re.compile(r"^(1899-12-3[01]|1900-01-0[01]|3[01]/12/1899|0?0/0?1/1900)[ T]")
_ADVICE = "write it like UTC, UTC-6 or America/Lima"


@dataclass(frozen=True)
class WrittenDate:
    """A date, perhaps with its time of day, as one row gives it."""

    row: Row
    columns: tuple[str, ...]
    text: str
    serial: bool = False

    @property
    def has_clock(self) -> bool:
        return bool(re.search(r":|\dT\d|\dh\d", self.text))

    def error(self, cause: str) -> BadInput:
        return self.row.error(
            self.row.fault or f"{self.text!r} {cause}, in the cell{self.row.place(*self.columns)}"
        )


@dataclass(frozen=True)
class Times:
    values: list[float | BadInput]
    """UTC seconds for each, or its error."""
    notes: list[str]


def written_in(row: Row, column: str) -> WrittenDate:
    return _written(row, (column,), row.cells[column])


def written_time(row: Row) -> WrittenDate:
    """From `date` and `time`, either of which may hold both, or from a column for each part."""
    cells = row.cells
    day, clock = (
        cells.get("date", ""),
        unicodedata.normalize("NFKC", cells.get("time", "")).lstrip("'"),
    )
    of_day: tuple[str, ...] = ("date",)
    of_clock = tuple(part for part in ("time", "hour", "minute", "second") if part in row.headings)
    if {"year", "month", "day"} <= cells.keys():
        of_day = ("year", "month", "day")
        day = "-".join(cells[part] for part in of_day)
    if "minute" in cells:
        clock = f"{cells.get('hour', clock)}:{cells['minute']}:{cells.get('second') or 0}"
    elif cells.get("second"):
        clock += f":{cells['second']}"
    elif "hour" in cells and not cells["hour"].isdigit():
        clock = cells["hour"]
    clock = _clock_of(_CLOCK_ON_DAY_ZERO.sub("", clock), day) if day else clock
    half = f" {cells.get('half of the day', '')}".rstrip()
    whole = (len(clock) > 10 and ":" not in clock[:3]) or (not day and _SERIAL.fullmatch(clock))
    if whole or not day:
        return _written(row, of_clock if whole else of_day + of_clock, clock + half)
    alone = _written(row, of_day, day)
    if alone.has_clock and not alone.text.endswith(" 00:00:00"):
        if not clock or row.heading("date").zone == UNIVERSAL:
            return _written(row, of_day, day + half)
    elif clock:
        day = re.sub(r"[ T]0?0:00(:00)?$|(?<=^\d{5})[.,]0+$", "", day)
    return _written(row, of_day + of_clock, f"{day} {clock}{half}")


def read_times(written: Sequence[WrittenDate], day_first: bool | None = None) -> Times:
    """The whole column settles whether the day or the month is first, or else its heading.

    Only where neither can is `day_first` heeded, so that one flag can serve a folder of
    differing files.
    """
    dates = [_DATE.fullmatch(each.text) for each in written]
    year_last = [(int(m[1]), int(m[2]), m[0]) for m in dates if m and len(m[1]) <= 2]
    shown = {first > 12 for first, second, _ in year_last if (first > 12) != (second > 12)}
    doubtful = next((text for first, second, text in year_last if first != second), None)
    headed = {each.row.heading(name).day_first for each in written[:2] for name in each.columns}
    settled = shown if len(shown) == 1 else {order for order in headed if order is not None}
    if len(settled) == 1:
        day_first = settled.pop()
    elif doubtful and day_first is None:
        raise BadInput(
            f"the dates{written[0].row.place(*written[0].columns[:1])} do not show whether"
            f" {doubtful!r} has the day or the month first;"
            " give --day-first or --month-first (day_first in an upload)"
        )
    values: list[float | BadInput] = []
    assumed = False
    for each, found in zip(written, dates, strict=True):
        try:
            moment = _moment(each, found, bool(day_first))
            assumed |= each.has_clock and not moment.tzinfo
            values.append(parse_time(moment.isoformat()))
        except BadInput as error:
            values.append(error if str(error).startswith("line ") else each.error("is not a time"))
        except (ValueError, OverflowError):
            values.append(each.error("is not a time like 2018-05-04T13:30:00Z"))
    notes = {
        "times that state no zone are taken as UTC": assumed,
        f"dates are read with the {'day' if day_first else 'month'} first": doubtful,
        "numbers for dates are read as a spreadsheet's days, on which 2000-01-01 is 36526": any(
            each.serial for each in written
        ),
    }
    return Times(values, [note for note, applies in notes.items() if applies])


def _written(row: Row, columns: tuple[str, ...], text: str) -> WrittenDate:
    text = " ".join(unicodedata.normalize("NFKC", text).lstrip("'").split())
    if serial := _SERIAL.fullmatch(text):
        day = _DAY_ZERO + timedelta(int(serial[1]))
        # A Modified Julian Date has five digits too, and would land decades ahead.
        if columns == ("end",) or day <= datetime.now(UTC).date() + timedelta(366):
            clock = f" {_time_of_day('0' + serial[2])}" if serial[2] else ""
            return WrittenDate(row, columns, f"{day}{clock}{serial[3] or ''}", serial=True)
    for pattern in () if _DATE.fullmatch(text) else _NAMED:
        if named := pattern.fullmatch(text):
            for number, names in enumerate(_MONTHS, 1):
                if named["m"][:3].lower() in names.split():
                    return WrittenDate(
                        row, columns, f"{named['y']}-{number}-{named['d']}{named[4]}"
                    )
    return WrittenDate(row, columns, text)


def _clock_of(cell: str, day: str) -> str:
    """`0.15` beside a written date may be a quarter past midnight, and stays as it is."""
    fraction = r"0([.,]\d+)?" if _SERIAL.fullmatch(day) else r"0[.,]\d{3,}"
    if re.fullmatch(rf"{fraction}|[1-9]([.,]\d+)?[eE]-\d\d?", cell, re.ASCII):
        return _time_of_day(cell)
    return re.sub(r"^(\d\d)(\d\d)(\d\d(?:[.,]\d+)?)$", r"\1:\2:\3", cell)


def _time_of_day(fraction: str) -> str:
    milliseconds = min(round(float(fraction.replace(",", ".")) * 86_400_000), 86_399_999)
    return str((datetime.min + timedelta(milliseconds=milliseconds)).time())  # noqa: DTZ901


def _moment(written: WrittenDate, found: re.Match[str] | None, day_first: bool) -> datetime:
    """Without a zone only where nothing states one."""
    text, own = _iso(found, day_first) if found else (written.text, "")
    moment = datetime.fromisoformat(text)
    if not found and not written.has_clock and len(text) > 10:
        raise ValueError(text)
    if own and not parse_zone(own):
        raise written.error(f"is not a time in one known zone ({_ADVICE})")
    zones = [parse_zone(own)] if own else [moment.tzinfo] if moment.tzinfo else _zones(written)
    moments = [moment.replace(tzinfo=zone, fold=fold) for zone in zones for fold in (0, 1)]
    if len({each.utcoffset() for each in moments}) > 1:
        if len(zones) > 1:
            raise written.error("is given in two zones")
        raise written.error(f"falls where the clocks of {zones[0]} were changed; give it in UTC")
    _check_day(written, moment)
    return moments[0] if moments else moment


def _iso(found: re.Match[str], day_first: bool) -> tuple[str, str]:
    """With the zone that follows the time, if any."""
    if len(found[1]) > 2:
        year, month, day = found[1], found[2], found[3]
    elif day_first:
        day, month, year = found[1], found[2], found[3]
    else:
        month, day, year = found[1], found[2], found[3]
    if len(year) != 4:
        raise ValueError(year)
    written = f"{year}-{month:0>2}-{day:0>2}"
    if not found[4]:
        return written, ""
    if not (clock := _CLOCK.fullmatch(found[4])):
        raise ValueError(found[4])
    hour = int(clock[1]) % 12 + 12 * (clock[5] in "Pp") if clock[5] else int(clock[1])
    seconds = f"{clock[3] or 0:0>2}{clock[4] or ''}"
    return f"{written}T{hour:02}:{clock[2]:0>2}:{seconds}", clock[6] or ""


def _zones(written: WrittenDate) -> list[tzinfo | None]:
    """Those that its headings and its row state."""
    row = written.row
    headed = {row.heading(column).zone for column in written.columns} - {""}
    for name in headed - {LOCAL}:
        if not parse_zone(name):
            raise written.error(f"is in {name!r}, which is not one known zone ({_ADVICE})")
    zones = [parse_zone(name) for name in headed - {LOCAL}]
    if "time zone" in row.headings and (row.cells.get("time zone") or not zones):
        if not (stated := parse_zone(row.cells.get("time zone", ""))):
            raise row.bad("time zone", f"is not one known zone; {_ADVICE}")
        zones.append(stated)
    if LOCAL in headed and UNIVERSAL in headed:
        raise written.error("is partly local and partly UTC")
    if LOCAL in headed and not zones and written.has_clock:
        raise row.error(
            f"the table says that the time{row.place(*written.columns)} is local; put its zone"
            " in that heading, like 'Time (UTC-6)', or in a column 'Time zone'"
        )
    return zones


def _check_day(written: WrittenDate, moment: datetime) -> None:
    """One date beside two clocks may belong to either, which matters across midnight."""
    row = written.row
    other = re.match(r"(\d\d?):\d\d(?!.*[AP]\.? ?M)", row.cells.get("other time", ""), re.I)
    shared = written.columns[0] == "date" and not row.heading("date").zone
    if other and shared and abs(int(other[1]) - moment.hour) >= 10:
        raise written.error(
            f"may have the date of the time{row.place('other time')}; say in the date's heading"
            " whether it is UTC"
        )
