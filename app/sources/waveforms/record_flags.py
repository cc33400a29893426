"""Flags and timing quality in the headers of miniSEED records."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
from numba import njit
from pymseed import MiniSEEDError, MS3Record

from app.model.codes import channel_id
from app.sources.waveforms.miniseed import channel_of
from core.arrays import Floats, Integers
from core.errors import BadInput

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


def count_flags(path: Path, start: float, end: float) -> dict[str, Counter[str]]:
    """For each channel, of the records that begin within the span: how many have each flag.

    `rated` counts those with a timing quality, and `timing_quality` is its sum.
    """
    content = np.memmap(path, np.uint8, "r").view(np.ndarray)
    if bytes(content[:3]) == b"MS\x03":
        return _version_3(path, start, end)
    offsets, times, flags, qualities = _headers(content)
    inside = (times >= start) & (times < end)
    names = np.ascontiguousarray(content[offsets[inside, None] + np.arange(8, 20)]).view("V12")[
        :, 0
    ]
    counts: dict[str, Counter[str]] = {}
    for name in np.unique(names):
        text = bytes(name).decode("latin-1").replace("\0", " ")
        try:
            channel = channel_id(text[10:], text[:5], text[5:7], text[7:10])
        except BadInput:
            continue
        own, rated = flags[inside][names == name], qualities[inside][names == name]
        found = counts.setdefault(channel, Counter())
        found.update({flag: int(np.sum(own >> bit & 1)) for flag, (bit, _) in FLAGS.items()})
        found.update(rated=int(np.sum(rated >= 0)), timing_quality=int(rated[rated >= 0].sum()))
    return counts


def _version_3(path: Path, start: float, end: float) -> dict[str, Counter[str]]:
    counts: dict[str, Counter[str]] = {}
    try:
        for record in MS3Record.from_file(path):
            if start <= record.starttime_seconds < end:
                found = counts.setdefault(channel_of(record.sourceid), Counter())
                found.update(
                    {name: record.flags >> bit & 1 for bit, name in enumerate(_VERSION_3_BITS)}
                )
                extra = json.loads(record.extra or "{}").get("FDSN", {})
                for flag, (_, place) in FLAGS.items():
                    group, _, name = place.partition("/")
                    found[flag] += bool(extra.get(group, {}).get(name))
                if (quality := extra.get("Time", {}).get("Quality")) is not None:
                    found.update(rated=1, timing_quality=quality)
    except (MiniSEEDError, ValueError):
        pass  # Indexing has reported the damage. The records before it count.
    return counts


@njit(cache=True, nogil=True)
def _headers(content: Integers) -> tuple[Integers, Floats, Integers, Integers]:
    """Each record's offset, start time, flag bytes and timing quality (−1 without one)."""
    most = content.size // 64 + 1
    offsets, flags, qualities = (
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
    )
    times = np.empty(most)
    at = count = 0
    while at + 64 <= content.size:
        record = content[at:]
        big = 1900 <= _word(record, 20, True) <= 2200 and _word(record, 22, True) <= 366
        year, length, quality = _word(record, 20, big), 64, -1
        if record[6] in (68, 77, 81, 82) and 1900 <= year <= 2200 and record[24] < 24:  # D M Q R
            link = _word(record, 46, big)
            for _ in range(record[39]):
                if not 48 <= link <= record.size - 8:
                    break
                if _word(record, link, big) == 1000:
                    length = 1 << min(max(int(record[link + 6]), 6), 20)
                elif _word(record, link, big) == 1001:
                    quality = int(record[link + 4])
                link = _word(record, link + 2, big)
            if at + length <= content.size:
                leap_days = (year - 1969) // 4 - (year - 1901) // 100 + (year - 1601) // 400
                day = 365 * (year - 1970) + leap_days + _word(record, 22, big) - 1
                times[count] = 86400.0 * day + 3600.0 * record[24] + 60.0 * record[25] + record[26]
                offsets[count], qualities[count] = at, quality
                flags[count] = _word(record, 36, False) + 65536 * np.int64(record[38])
                count += 1
        at += length
    return offsets[:count], times[:count], flags[:count], qualities[:count]


@njit(cache=True, nogil=True)
def _word(record: Integers, at: int, big: bool) -> int:
    first, second = int(record[at]), int(record[at + 1])
    return 256 * first + second if big else 256 * second + first
