"""Repeating what a `SmallNetwork`'s first days left in the database, earlier or elsewhere."""

import re
import zlib
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from functools import cache

import numpy as np
import psycopg
from sqlalchemy import Integer, LargeBinary, Table

from app.store.tables import metadata
from benchmarks.nights import MEASURING

_IDS = ("unit_id", "first_unit", "second_unit", "file_id")
_STEP = 10**5
"""Above any serial number of the original."""
_TIMES = re.compile(rb"(?<![\d.])174\d{7}(?!\d)|2025-0[23]-\d\d|20250[23]\d\d(?=T)")
_STATIONS = re.compile(rb"SY\.[A-D]{3}")
_OF_DAYS = (
    "spectra", "metrics", "hv_days", "sketches", "clock_days", "correlations", "health_days",
    "event_records", "arrivals", "ml_readings", "relative_days", "gain_readings",
)  # fmt: skip
_OF_STATIONS = (
    "orientations", "sites", "clock_references", "clock_offsets", "clocks", "gains", "grades",
)  # fmt: skip
Change = Callable[[Table, str, bytes], bytes]
"""Of a column's value, as COPY writes it."""


def repeat_earlier(url: str, weeks: range) -> None:
    """The first week's files, events and measurements, so many weeks before. The files are gone."""
    measured = f"analysis IN {(*MEASURING, 'magnitudes')}"
    tables = {"files": "kind = 'waveforms'", "spans": "true", "events": "true", "units": measured}
    theirs = f"IN (SELECT id FROM units WHERE {measured})"
    tables |= {name: f"{_owner(name)} {theirs}" for name in (*_OF_DAYS, "ml_events")}
    _repeat(url, tables, {week: _earlier(7 * week) for week in weeks})


def repeat_elsewhere(url: str, numbers: range) -> None:
    """All of the stations, for each number, on a grid of half a degree."""
    own = "sensor LIKE 'SY.%'"
    tables = {"files": "kind != 'catalogue'", "spans": "true", "declarations": "true", "units": own}
    theirs = f"IN (SELECT id FROM units WHERE {own})"
    tables |= {name: f"{_owner(name)} {theirs}" for name in (*_OF_DAYS, *_OF_STATIONS)}
    del tables["spectra"], tables["sketches"]  # They are large, and planning does not read them.
    _repeat(url, tables, {number: _elsewhere(number) for number in numbers})


def _owner(name: str) -> str:
    return next(column for column in _IDS if column in metadata.tables[name].c)


def _repeat(url: str, tables: dict[str, str], changes: dict[int, Change]) -> None:
    with psycopg.connect(url) as connection, connection.cursor() as cursor:
        originals = {}
        for name, where in tables.items():
            with cursor.copy(
                f"COPY (SELECT {_listed(name)} FROM {name} WHERE {where}) TO STDOUT"
            ) as c:
                originals[name] = [bytes(line).rstrip(b"\n").split(b"\t") for line in c]
        for name, rows in originals.items():
            with cursor.copy(f"COPY {name} ({_listed(name)}) FROM STDIN") as copy:
                for number, change in changes.items():
                    copy.write(b"".join(_changed(metadata.tables[name], rows, number, change)))


def _listed(name: str) -> str:
    return ", ".join(f'"{column.name}"' for column in metadata.tables[name].c)


def _changed(table: Table, rows: list[list[bytes]], number: int, change: Change) -> Iterable[bytes]:
    serial = {column.name for column in table.c if column.identity}
    serial |= set() if table.name == "events" else set(_IDS)
    for row in rows:
        values = (
            b"%d" % (int(value) + number * _STEP) if name in serial else change(table, name, value)
            for name, value in zip(table.c.keys(), row, strict=True)
        )
        yield b"\t".join(values) + b"\n"


def _earlier(days: int) -> Change:
    @cache
    def moved(time: bytes) -> bytes:
        if len(time) == 10 and time.isdigit():
            return b"%d" % (int(time) - days * 86400)
        day = date.fromisoformat(time.decode()) - timedelta(days)
        return day.strftime("%Y%m%d" if time.isdigit() else "%Y-%m-%d").encode()

    def shifted(text: bytes) -> bytes:
        return _TIMES.sub(lambda found: moved(found[0]), text)

    def change(table: Table, name: str, value: bytes) -> bytes:
        kind = table.c[name].type
        if table.name == "files":
            return {"path": value + b".%d" % days, "missing": b"t"}.get(name, value)
        if table.name == "events" and name == "file_id":
            return rb"\N"
        if name == "day" and isinstance(kind, Integer):
            return b"%d" % (int(value) - days)
        if not isinstance(kind, LargeBinary):
            return shifted(value)
        if table.name not in ("sketches", "correlations"):
            return value
        packed = bytes.fromhex(value[3:].decode())
        if table.name == "sketches":
            head, line, body = zlib.decompress(packed).partition(b"\n")
            packed = zlib.compress(shifted(head) + line + body, 1)
        else:
            packed = _earlier_correlations(packed, days)
        return value[:3] + packed.hex().encode()

    return change


def _earlier_correlations(packed: bytes, days: int) -> bytes:
    """Each begins with seven numbers, of which the first are its size and its start."""
    content, at = bytearray(packed), 0
    while at < len(content):
        heading = np.frombuffer(content, "<f8", 7, at)
        heading[1] -= days * 86400
        at += heading.nbytes + round(heading[0])
    return bytes(content)


def _elsewhere(number: int) -> Change:
    degrees = dict(zip(("latitude", "longitude"), np.divide(divmod(number, 16), 2), strict=True))

    def change(table: Table, name: str, value: bytes) -> bytes:
        if name in degrees:
            return b"%f" % (float(value) + degrees[name])
        if name == "path":
            return value + b".%d" % number
        return _STATIONS.sub(rb"\g<0>%d" % number, value)

    return change
