"""A sensor's spans, read from the database a month at a time."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Integer, LargeBinary, cast, func, literal, select

from app.model.codes import sensor_of
from app.model.holdings import Extent, Span, SpanIndex
from app.model.months import REACH_S, month_of_day, months_between, span_of
from app.store import tables as t
from app.store.database import Connection, Database
from app.store.queries import starts_with, within
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

DATED = t.spans.c.belongs_at.is_(None)
_OUTLINE = np.dtype([("start", ">f8"), ("end", ">f8"), ("hash", ">u8")])
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


class SpanReader:
    """Remembers the outlines of many sensors, and the spans of a few."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.index: Callable[[str], StoredSpans] = lru_cache(32768)(self._index)
        self.during = lru_cache(256)(self._during)
        self.covered = lru_cache(64)(self._covered)
        self.whole = lru_cache(8)(self._whole)

    def _index(self, sensor: str) -> "StoredSpans":
        spans, files = t.spans.c, t.files.c
        content = func.hashtextextended(files.digest + spans.channel, cast(files.missing, Integer))
        packed = _packed(*map(func.float8send, spans["start", "end"]), func.int8send(content))
        query = select(*spans["channel", "rate_hz"], packed.label("packed")).join(t.files)
        query = query.where(starts_with(spans.channel, sensor), DATED)
        with self._database.transaction() as connection:
            rows = connection.execute(query.group_by(*spans["channel", "rate_hz"])).all()
        own = (row for row in rows if sensor_of(row.channel) == sensor)
        outlines = {(row.channel, row.rate_hz): np.frombuffer(row.packed, _OUTLINE) for row in own}
        return StoredSpans(self, sensor, outlines)

    def _during(self, index: "StoredSpans", month: int) -> SpanIndex:
        """Those that begin in it."""
        return self._read(index.sensor, within(t.spans.c.start, span_of(month)))

    def _whole(self, index: "StoredSpans") -> SpanIndex:
        return self._read(index.sensor)

    def _read(self, sensor: str, *wanted: ColumnElement[bool]) -> SpanIndex:
        with self._database.transaction() as connection:
            return SpanIndex(load_spans(connection, sensor, DATED, *wanted))

    def _covered(self, channel: str, tolerance_s: float) -> list[Interval]:
        query = select(_packed(*map(func.float8send, t.spans.c["start", "end"])))
        with self._database.transaction() as connection:
            packed = connection.scalar(query.where(t.spans.c.channel == channel, DATED))
        if not packed:
            return []
        spans = np.frombuffer(packed, ">f8").reshape(-1, 2)
        starts, ends = spans[np.argsort(spans[:, 0])].T
        reached = np.maximum.accumulate(ends)
        apart = starts[1:] > reached[:-1] + tolerance_s
        firsts, lasts = starts[np.append(True, apart)], reached[np.append(apart, True)]
        return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


class StoredSpans(SpanIndex):
    def __init__(
        self, reader: SpanReader, sensor: str, outlines: dict[tuple[str, float], NDArray[Any]]
    ) -> None:
        """`outlines` are by channel and rate."""
        self._reader, self.sensor = reader, sensor
        self.extents = [
            Extent(*key, float(own["start"].min()), float(own["end"].max()))
            for key, own in sorted(outlines.items())
        ]
        every = np.concatenate([np.empty(0, _OUTLINE), *outlines.values()])
        self._longest = float(np.max(every["end"] - every["start"], initial=0))
        days = np.unique(every["start"] // DAY_S).astype(int).tolist()
        self._months = sorted(set(map(month_of_day, days)))
        self._starts = [span_of(month)[0] for month in self._months]
        self.stamps = _stamps(every) if every.size else {}
        """Of each month within reach of a span. It changes with those, and as their files go."""

    @property
    def spans(self) -> list[Span]:
        return self._reader.whole(self).spans

    def covered(self, channel: str, tolerance_s: float) -> list[Interval]:
        return self._reader.covered(channel, tolerance_s)

    def _starting(self, start: float, end: float) -> Iterator[Span]:
        first = max(bisect_right(self._starts, start) - 1, 0)
        for month in self._months[first : bisect_left(self._starts, end)]:
            yield from self._reader.during(self, month)._starting(start, end)


def load_spans(connection: Connection, sensor: str, *wanted: ColumnElement[bool]) -> list[Span]:
    query = select(
        *t.spans.c["channel", "start", "end", "rate_hz"],
        *t.files.c["path", "format", "digest", "missing"],
        *t.spans.c["lone", "belongs_at", "quality"],
    ).join(t.files)
    rows = connection.execute(query.where(starts_with(t.spans.c.channel, sensor), *wanted))
    return [Span(*row) for row in rows if sensor_of(row.channel) == sensor]


def _packed(first: Any, *more: Any) -> ColumnElement[bytes]:
    """All rows as one value, which costs a hundredth of the rows."""
    for each in more:
        first = first.op("||")(each)
    return func.string_agg(first, literal(b""), type_=LargeBinary)


def _stamps(outline: NDArray[Any]) -> dict[int, int]:
    """The sum of the hashes of all that begin before a month's end, less those that are over."""
    starts, ends = (outline[name].astype(float) for name in ("start", "end"))
    hashes = outline["hash"].astype(np.uint64)
    for times in (starts, ends):
        hashes = (hashes ^ (hashes >> np.uint64(29)) ^ times.view(np.uint64)) * _SCRAMBLE
    months = months_between(starts.min() - REACH_S, ends.max() + REACH_S)
    firsts, lasts = np.array([span_of(month, REACH_S) for month in months]).T

    def before(times: NDArray[Any], edges: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        order = np.argsort(times)
        counts = np.searchsorted(times[order], edges)
        return counts, np.append(np.uint64(0), np.cumsum(hashes[order]))[counts]

    (begun, all_begun), (over, all_over) = before(starts, lasts), before(ends, firsts)
    return {months[at]: int((all_begun - all_over)[at]) for at in np.flatnonzero(begun > over)}
