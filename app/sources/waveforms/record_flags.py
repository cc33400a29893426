"""Flags, calibrations and timing quality in the headers of miniSEED records."""

import calendar
import json
import math
import struct
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pymseed import MiniSEEDError, MS3Record

from app.model.codes import channel_id
from app.model.times import parse_time
from app.sources.waveforms.qualities import quality_of
from app.sources.waveforms.records import channel_of
from core._compiled import njit
from core.arrays import Floats, Integers
from core.errors import BadInput
from core.metrics.coverage import Interval

# Each flag's bit in version 2's three flag bytes, and its place in version 3's extra header.
FLAGS = {
    "calibration_signal": (0, ""),
    "timing_correction": (1, "Time/Correction"),
    "event_begin": (2, "Event/Begin"),
    "event_end": (3, "Event/End"),
    "event_in_progress": (6, "Event/InProgress"),
    "clock_locked": (13, ""),
    "amplifier_saturation": (16, "Flags/AmplifierSaturation"),
    "digitizer_clipping": (17, "Flags/DigitizerClipping"),
    "spikes": (18, "Flags/Spikes"),
    "glitches": (19, "Flags/Glitches"),
    "missing_padded_data": (20, "Flags/MissingData"),
    "telemetry_sync_error": (21, "Flags/TelemetrySyncError"),
    "digital_filter_charging": (22, "Flags/FilterCharging"),
    "suspect_time_tag": (23, ""),
}
_VERSION_3_BITS = ("calibration_signal", "suspect_time_tag", "clock_locked")


@dataclass
class Headers:
    """Of one channel's records."""

    counts: Counter[str] = field(default_factory=Counter)
    """How many have each flag. `rated` have a timing quality, and `timing_quality` is its sum."""
    calibrations: list[Interval] = field(default_factory=list)
    """That are flagged or announced."""


Outranked = Mapping[tuple[str, str], Sequence[Interval]]


def read_headers(
    content: Integers, start: float, end: float, outranked: Outranked
) -> dict[str, Headers]:
    """Of the records among these bytes that begin within the span, and have no better copy."""
    if bytes(content[:3]) == b"MS\x03":
        return _version_3(content, start, end, outranked)
    offsets, times, flags, qualities, announcing = _headers(content)
    inside = np.flatnonzero((times >= start) & (times < end))
    names = np.ascontiguousarray(content[offsets[inside, None] + np.arange(8, 20)]).view("V12")
    headers: dict[str, Headers] = {}
    for name in np.unique(names):
        text = bytes(name).decode("latin-1").replace("\0", " ")
        try:
            channel = channel_id(text[10:], text[:5], text[5:7], text[7:10])
        except BadInput:
            continue
        own, found = inside[names[:, 0] == name], headers.setdefault(channel, Headers())
        for quality in "MDR":
            if better := outranked.get((channel, quality)):
                lesser = content[offsets[own] + 6] == ord(quality)
                own = own[~(lesser & _is_within(times[own], better))]
        rated = qualities[own][qualities[own] >= 0]
        found.counts.update(
            {f: int(np.sum(flags[own] >> bit & 1)) for f, (bit, _) in FLAGS.items()}
        )
        found.counts.update(rated=rated.size, timing_quality=int(rated.sum()))
        for at in own[(flags[own] & 1 > 0) | (announcing[own] > 0)].tolist():
            record = bytes(content[offsets[at] : offsets[at] + max(48, announcing[at] + 24)])
            found.calibrations += _calibrations(record, float(times[at]), int(announcing[at]))
    return headers


def _is_within(times: Floats | float, intervals: Sequence[Interval]) -> Any:
    return np.searchsorted(np.ravel(intervals), times, "right") % 2 == 1


def _calibrations(record: bytes, start: float, blockette: int) -> Iterator[Interval]:
    """A flagged record's own span, and what its blockette 300, 310, 320 or 390 announces."""
    year, day = struct.unpack_from(">HH", record, 20)
    order = ">" if 1900 <= year <= 2200 and day <= 366 else "<"
    count, *factors = struct.unpack_from(f"{order}Hhh", record, 30)
    if record[36] & 1 and all(factors):
        yield start, start + count / math.prod(f if f > 0 else -1 / f for f in factors)
    if blockette and len(record) >= blockette + 24:
        kind, year, day, *clock, steps, length, pause = struct.unpack_from(
            f"{order}H2xHHBBB3xBxII", record, blockette
        )
        if 1900 <= year <= 2200:
            begin = calendar.timegm((year, 1, day, *clock))
            # The second step of a pair comes when the current is switched off.
            ticks = max(steps, 1) * (length + max(pause, length)) if kind == 300 else length
            yield begin, begin + ticks / 1e4


def _version_3(
    content: Integers, start: float, end: float, outranked: Outranked
) -> dict[str, Headers]:
    headers: dict[str, Headers] = {}
    try:
        for record in MS3Record.from_buffer(content):
            channel, time = channel_of(record.sourceid), record.starttime_seconds
            better = outranked.get((channel, quality_of(record.pubversion)))
            if start <= time < end and not (better and _is_within(time, better)):
                own = headers.setdefault(channel, Headers())
                found = own.counts
                found.update(
                    {name: record.flags >> bit & 1 for bit, name in enumerate(_VERSION_3_BITS)}
                )
                extra = json.loads(record.extra or "{}").get("FDSN", {})
                for flag, (_, place) in FLAGS.items():
                    group, _, name = place.partition("/")
                    found[flag] += bool(extra.get(group, {}).get(name))
                if (quality := extra.get("Time", {}).get("Quality")) is not None:
                    found.update(rated=1, timing_quality=quality)
                if record.flags & 1:
                    own.calibrations.append((record.starttime_seconds, record.endtime_seconds))
                own.calibrations += _announced(extra)
    except (MiniSEEDError, ValueError, BadInput, AttributeError, TypeError):
        pass  # The records before a cut, or before an extra header of the wrong shape, count.
    return headers


def _announced(extra: dict[str, Any]) -> Iterator[Interval]:
    with suppress(BadInput, KeyError, TypeError, AttributeError):
        for each in extra["Calibration"]["Sequence"]:
            begin = parse_time(each["BeginTime"])
            ends = "EndTime" in each
            yield begin, parse_time(each["EndTime"]) if ends else begin + each.get("Duration", 0)


@njit(cache=True, nogil=True)
def _headers(content: Integers) -> tuple[Integers, Floats, Integers, Integers, Integers]:
    """Each record's offset, start time, flag bytes, timing quality (−1 without one), and the place
    of a calibration's blockette (0 without one)."""
    most = content.size // 64 + 1
    offsets, flags, qualities = (
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
    )
    times, announcing = np.empty(most), np.empty(most, np.int64)
    at = count = 0
    while at + 64 <= content.size:
        record = content[at:]
        big = 1900 <= _word(content, at + 20, True) <= 2200 and _word(content, at + 22, True) <= 366
        year, length, quality, calibration = _word(content, at + 20, big), 64, -1, 0
        if record[6] in (68, 77, 81, 82) and 1900 <= year <= 2200 and record[24] < 24:  # D M Q R
            link = _word(content, at + 46, big)
            for _ in range(record[39]):
                if not 48 <= link <= record.size - 8:
                    break
                if _word(record, link, big) == 1000:
                    length = 1 << min(max(int(record[link + 6]), 6), 20)
                elif _word(record, link, big) == 1001:
                    quality = int(record[link + 4])
                elif _word(record, link, big) in (300, 310, 320, 390):
                    calibration = link
                link = _word(record, link + 2, big)
            if at + length <= content.size:
                leap_days = (year - 1969) // 4 - (year - 1901) // 100 + (year - 1601) // 400
                day = 365 * (year - 1970) + leap_days + _word(content, at + 22, big) - 1
                times[count] = 86400.0 * day + 3600.0 * record[24] + 60.0 * record[25] + record[26]
                offsets[count], qualities[count], announcing[count] = at, quality, calibration
                flags[count] = (
                    record[36] + 256 * np.int64(record[37]) + 65536 * np.int64(record[38])
                )
                count += 1
        at += length
    return offsets[:count], times[:count], flags[:count], qualities[:count], announcing[:count]


@njit(cache=True, nogil=True)
def _word(record: Integers, at: int, big: bool) -> int:
    first, second = int(record[at]), int(record[at + 1])
    return 256 * first + second if big else 256 * second + first
