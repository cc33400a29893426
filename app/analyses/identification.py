"""Telling what a channel's instrument is."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from app.analyses.instruments import load_instrument
from app.model.codes import channel_code, sensor_of
from app.model.holdings import ChannelEpoch, Holdings
from app.model.instruments import InstrumentRow, Sort, StatedInstrument, setting_of
from app.model.rows import significant
from core.errors import NotComputable

_FULL_SCALE, _INPUT_V = 2.0**23, 20.0
_BROADBAND_FROM_S = 9.0
"""SEED's 10 s, less what a corner is measured to."""


def epoch_until(holdings: Holdings, channel: str, time: float) -> ChannelEpoch | None:
    """The latest that began before `time`, or else the first."""
    epochs = [each for each in holdings.epochs(sensor_of(channel)) if each.channel == channel]
    return next(
        (each for each in reversed(epochs) if each.start < time), epochs[0] if epochs else None
    )


def identify(
    holdings: Holdings, channel: str, epoch: ChannelEpoch | None, stated: StatedInstrument | None
) -> InstrumentRow:
    values: dict[str, Any] = {"sort": _by_code(channel), "basis": "code", "corner_s": None}
    values |= {"setting": setting_of(epoch), "full_scale": _FULL_SCALE}
    if epoch and epoch.response:
        with suppress(NotComputable):
            values |= _by_response(holdings.response(epoch.response))
    # Where code and response disagree, the rules that ask least of the sensor are safest.
    if channel_code(channel)[1:-1] == "N" and values["sort"] != "accelerometer":
        values |= {"sort": "accelerometer", "basis": "code", "corner_s": None}
    chosen = stated.model_dump(exclude_none=True) if stated else {}
    if sort := chosen.get("sort") or ("corner_s" in chosen and _by_corner(chosen["corner_s"])):
        corner_s = values["corner_s"] if sort == values["sort"] else None
        values |= {"sort": sort, "basis": "analyst", "corner_s": corner_s}
    return InstrumentRow(id=channel, stated=list(chosen), **values | chosen)


def _by_code(channel: str) -> Sort:
    band, code = (channel_code(channel).ljust(3)[at] for at in (0, 1))
    if len(channel_code(channel)) == 3 and code in "NGL":
        return "accelerometer"
    return "broadband" if band in "FCHBMLVU" and code == "H" else "short_period"


def _by_corner(corner_s: float) -> Sort:
    return "broadband" if corner_s >= _BROADBAND_FROM_S else "short_period"


@lru_cache(256)
def _by_response(content: bytes) -> dict[str, Any]:
    """By the shape of the response, since some seismometers are described in m/s²."""
    instrument, values = load_instrument(content), dict[str, Any]()
    if 2**22 <= (counts := (instrument.counts_per_volt or 0) * _INPUT_V) <= 1.3 * 2**25:
        values["full_scale"] = significant(counts)
    if not instrument.has_stages:
        accelerometer = {"sort": "accelerometer", "basis": "response"}
        return values | (accelerometer if instrument.unit.derivative == 2 else {})
    frequency_hz = np.geomspace(1e-3, 100, 201)
    velocity = np.abs(instrument.sensor_transfer(frequency_hz))
    slope = np.gradient(np.log(np.maximum(velocity, 1e-300)), np.log(frequency_hz))
    if np.all(np.abs(slope[(frequency_hz > 0.02) & (frequency_hz < 0.5)] - 1) < 0.25):
        return values | {"sort": "accelerometer", "basis": "response"}
    # Two poles turn a rise of f² into a flat band, and the slope is 1 at their corner.
    rising = np.flatnonzero((slope[:-1] >= 1) & (slope[1:] < 1))
    if not rising.size:
        return values
    at = rising[0] + np.array([1, 0])
    corner_s = 1 / float(np.interp(1, slope[at], frequency_hz[at]))
    return values | {
        "sort": _by_corner(corner_s),
        "basis": "response",
        "corner_s": significant(corner_s, 2),
    }
