"""Spectra, one packed row for each channel's day."""

import struct
import zlib
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import delete, insert, select, true

from app.model.noise import ChannelDay, NoiseDayRow
from app.model.rows import rounded
from app.model.times import to_seconds
from app.store import tables as t
from app.store.database import Connection
from app.store.queries import ALL, Slice, as_rows, matches_code
from core.noise.statistics import Spectra, median_db, shares_beyond_models

_HEADER = struct.Struct("<hhhh")
"""Rows, bins, first bin, steps per octave. Then each row's seconds since midnight as int32, and
the levels as int16 hundredths of a dB above −150."""
_ZERO_DB = -150.0
_ABSENT = -32768
_DAY_FIELDS = ("day", "segments", "reason", "left_out", "above_nhnm_percent", "below_nlnm_percent")


def store_days(connection: Connection, unit_id: int, days: Iterable[ChannelDay]) -> None:
    for table in (t.spectra, t.originals):
        connection.execute(delete(table).filter_by(unit_id=unit_id))
    for day in days:
        connection.execute(insert(t.spectra).values(unit_id=unit_id, **day_columns(day)))


def day_columns(day: ChannelDay) -> dict[str, Any]:
    segments = day.segments
    shares = segments and shares_beyond_models(segments.period_s, median_db(segments.db))
    plain = (
        "channel",
        "day",
        "averaging",
        "reason",
        "note",
        "approximate",
        "left_out",
        "segment_s",
    )
    return {name: getattr(day, name) for name in plain} | {
        "responses": list(day.responses),
        "segments": segments.time.size if segments else 0,
        "above_nhnm_percent": rounded(shares.above_high_percent, 1) if shares else None,
        "below_nlnm_percent": rounded(shares.below_low_percent, 1) if shares else None,
        "packed_segments": _pack(segments, day.day),
        "packed_fine": _pack(day.fine, day.day),
        "packed_by_power": _pack_coarsely(day.by_power, day.day),
    }


def load_days(
    connection: Connection, channel: str, first: date = date.min, last: date = date.max
) -> list[ChannelDay]:
    query = (
        select(*(column for column in t.spectra.c if column.name != "packed_by_power"))
        .where(t.spectra.c.channel == channel, t.spectra.c.day.between(first, last))
        .order_by(t.spectra.c.day)
    )
    return [
        ChannelDay(
            channel,
            row.day,
            row.averaging,
            row.reason,
            _unpack(row.packed_segments, row.day),
            row.segment_s,
            _unpack(row.packed_fine, row.day),
            row.left_out,
            row.approximate,
            row.note,
            tuple(row.responses),
        )
        for row in connection.execute(query)
    ]


def load_by_power(connection: Connection, channel: str, first: date, last: date) -> list[Spectra]:
    """Averaged as MUSTANG does, to the nearest dB."""
    query = select(*t.spectra.c["day", "packed_by_power"]).where(
        t.spectra.c.channel == channel, t.spectra.c.day.between(first, last)
    )
    days = (
        packed and _unpack(zlib.decompress(packed), day)
        for day, packed in connection.execute(query)
    )
    return [spectra for spectra in days if spectra]


def channels_with_spectra(
    connection: Connection, code: str | None, first: date, last: date, part: Slice = ALL
) -> list[tuple[str, bool]]:
    """Each with whether it is simulated."""
    has_spectra = select(t.spectra.c.day).where(
        t.spectra.c.channel == t.channels.c.id,
        t.spectra.c.day.between(first, last),
        t.spectra.c.segments > 0,
    )
    query = (
        select(t.channels.c.id, t.channels.c.simulated)
        .where(matches_code(t.channels.c.id, code), has_spectra.exists())
        .order_by(t.channels.c.id)
    )
    return [(channel, simulated) for channel, simulated in connection.execute(part.of(query))]


def list_days(
    connection: Connection, code: str | None, first: date, last: date, part: Slice = ALL
) -> list[NoiseDayRow]:
    query = (
        select(*t.channels.c["id", "simulated"], *t.spectra.c[_DAY_FIELDS])
        .join(t.spectra, t.spectra.c.channel == t.channels.c.id)
        .where(matches_code(t.channels.c.id, code), t.spectra.c.day.between(first, last))
        .order_by(t.channels.c.id, t.spectra.c.day)
    )
    return as_rows(NoiseDayRow, connection.execute(part.of(query)))


def latest_days(connection: Connection, code: str | None) -> dict[str, tuple[date, float | None]]:
    """Each channel's latest day with spectra, and its percentage above the high noise model."""
    latest = (
        select(*t.spectra.c["day", "above_nhnm_percent"])
        .where(t.spectra.c.channel == t.channels.c.id, t.spectra.c.segments > 0)
        .order_by(t.spectra.c.day.desc())
        .limit(1)
        .lateral()
    )
    query = select(t.channels.c.id, latest).join(latest, true())
    rows: Any = connection.execute(query.where(matches_code(t.channels.c.id, code)))
    return {channel: (day, share) for channel, day, share in rows}


def _pack(spectra: Spectra | None, day: date) -> bytes | None:
    if spectra is None:
        return None
    levels = np.clip(np.round((spectra.db - _ZERO_DB) * 100), _ABSENT + 1, 32767)
    return (
        _HEADER.pack(*spectra.db.shape, spectra.first_bin, spectra.steps_per_octave)
        + np.round(spectra.time - to_seconds(day)).astype("<i4").tobytes()
        + np.nan_to_num(levels, nan=_ABSENT).astype("<i2").tobytes()
    )


def _pack_coarsely(spectra: Spectra | None, day: date) -> bytes | None:
    packed = _pack(spectra and replace(spectra, db=spectra.db.round()), day)
    return zlib.compress(packed) if packed else None


def _unpack(packed: bytes | None, day: date) -> Spectra | None:
    if packed is None:
        return None
    rows, bins, first_bin, steps = _HEADER.unpack_from(packed)
    seconds = np.frombuffer(packed, "<i4", rows, _HEADER.size)
    levels = np.frombuffer(packed, "<i2", offset=_HEADER.size + 4 * rows).reshape(rows, bins)
    db = levels * np.float32(0.01) + np.float32(_ZERO_DB)
    db[levels == _ABSENT] = np.nan
    return Spectra(seconds + to_seconds(day), first_bin, db, steps)
