"""The waveforms behind one event's estimates, read again from the archive."""

from typing import ClassVar, Literal

import numpy as np

from app.analyses.orientation.teleseisms import read_recording
from app.model.holdings import Holdings
from app.model.layout import layout_at, recorded_layouts
from app.model.orientation import EventRecord
from app.model.rows import Row, Time, significant
from app.model.times import to_datetime
from app.store.database import Connection
from app.store.orientations import load_records
from core.arrays import Floats
from core.errors import NotComputable, NotFound
from core.orientation.cost import to_radial
from core.orientation.measurement import Measurement
from core.orientation.p_wave import BEFORE_S, p_spectrum
from core.orientation.rayleigh import MARGIN_S, SLOWEST_KM_S, correlation_curves, rayleigh_spectrum
from core.signal.components import Motion, Recording
from core.signal.windows import cosine_taper

TRIAL_DEG = np.arange(0.0, 361.0, 2.0)


class WaveRow(Row):
    """One wave of one event, band-passed, in the sensor's frame."""

    parallel: ClassVar = ("time_s", "upward", "vertical", "first", "second", "radial", "transverse")
    wave: Literal["p", "rayleigh"]
    origin: Time
    band_hz: tuple[float, float]
    unit: str
    window_s: tuple[float, float]
    time_s: list[float]
    """After the origin."""
    upward: list[float]
    vertical: list[float]
    """The same, but for the Rayleigh wave advanced by 90°, in phase with the radial."""
    first: list[float]
    second: list[float]
    """90° clockwise of the first, by the metadata."""
    radial: list[float]
    """Away from the source, by this event's own estimate."""
    transverse: list[float]
    trial_deg: list[float]
    """Trial values of the apparent back azimuth."""
    correlation: list[float]
    """S_zr / √(S_zz·S_rr)"""
    projection: list[float]
    """S_zr / S_zz"""


def find_record(connection: Connection, sensor: str, event_id: str) -> EventRecord:
    records = load_records(connection, sensor, [event_id])
    if not records:
        raise NotFound(f"{sensor} has no record of the event {event_id}")
    return records[0]


def read_event(holdings: Holdings, record: EventRecord, end: float) -> Recording:
    source = record.source
    layout = layout_at(recorded_layouts(holdings, record.sensor), source.p_time)
    if layout is None:
        raise NotComputable("no metadata covers this event")
    recording = read_recording(holdings, record.sensor, layout, source.p_time - BEFORE_S, end)
    if not any(recording.traces):
        raise NotComputable("its waveforms are no longer in the archive")
    return recording


def wave_rows(holdings: Holdings, record: EventRecord) -> list[WaveRow]:
    """A row for each wave that was measured, well or badly."""
    source = record.source
    p, rayleigh, _ = record.measurements
    if not p.band_hz and not rayleigh.band_hz:
        return []
    recording = read_event(holdings, record, source.arrival(SLOWEST_KM_S) + MARGIN_S)
    rows = []
    if p.band_hz:
        motion = p_spectrum(recording, source).band(*p.band_hz)
        shown = motion.cut(source.p_time - 90, source.p_time + 90)
        rows.append(_row(record, p, shown, shown.values[0], p.band_hz))
    if band := rayleigh.band_hz:
        spectrum = rayleigh_spectrum(recording, source)
        motion = spectrum.band(*band, shift_vertical=True)
        rows.append(_row(record, rayleigh, motion, spectrum.band(*band).values[0], band))
    return rows


def _row(
    record: EventRecord,
    measurement: Measurement,
    motion: Motion,
    upward: Floats,
    band_hz: tuple[float, float],
) -> WaveRow:
    start, end = measurement.window_start or 0.0, measurement.window_end or 0.0
    window = motion.cut(start, end).values
    correlation, projection = correlation_curves(
        window * cosine_taper(window.shape[1], 0.1), TRIAL_DEG
    )
    scale = 1e6 if record.equalised else 1
    values = motion.values * scale
    _, radial, transverse = to_radial(values, measurement.apparent_deg or 0.0)
    origin = record.source.time
    return WaveRow(
        wave="p" if measurement.method == "p" else "rayleigh",
        origin=to_datetime(origin),
        band_hz=band_hz,
        unit="µm/s" if record.equalised else "as recorded",
        window_s=(round(start - origin, 2), round(end - origin, 2)),
        time_s=np.round(motion.times - origin, 2).tolist(),
        upward=_short(upward * scale),
        vertical=_short(values[0]),
        first=_short(values[1]),
        second=_short(values[2]),
        radial=_short(radial),
        transverse=_short(transverse),
        trial_deg=TRIAL_DEG.tolist(),
        correlation=_short(correlation),
        projection=_short(projection),
    )


def _short(values: Floats) -> list[float]:
    return [significant(value) for value in np.nan_to_num(values)]
