"""The polarization of any window of a local earthquake's record."""

from collections.abc import Sequence

from app.analyses.local.reading import polarize_alone, shape_of
from app.analyses.local.records import Record
from app.model.local import LocalEventRow, PolarizationRow
from app.model.times import to_datetime, to_seconds
from core.errors import BadInput, NotComputable, NotFound
from core.local.polarization import BAND_HZ, Polarization

LONGEST_S = 10.0


def polarize_window(
    event: LocalEventRow,
    records: Sequence[Record],
    sensor: str,
    window: tuple[float | None, float | None],
    band_hz: tuple[float | None, float | None],
) -> tuple[PolarizationRow, Polarization]:
    """`window` is in seconds from the event's `start`. What is left out is the P wave's own."""
    record = next((each for each in records if each.sensor == sensor), None)
    row = next((each for each in event.records if each.id == sensor), None)
    if record is None or row is None:
        raise NotFound(f"the archive has no record of this event from {sensor}")
    if not record.orientation:
        raise NotComputable("it needs three components, and the directions of the horizontals")
    zero, (from_s, to_s) = to_seconds(event.start), window
    start = to_seconds(row.p_time or event.arrival) if from_s is None else zero + from_s
    length_s = (row.polarization_s or 1.0) if to_s is None else zero + to_s - start
    if not 0 < length_s <= LONGEST_S:
        raise BadInput(f"the window must end after it starts, and within {LONGEST_S:g} s")
    first, last = record.motion.times[[0, -1]]
    if start < first or start + length_s > last:
        raise BadInput(f"the window must lie within {first - zero:.2f}–{last - zero:.2f} s")
    usual = row.polarization_hz or BAND_HZ
    band = (band_hz[0] or usual[0], band_hz[1] or usual[1])
    s_time = to_seconds(row.s_time) if row.s_time else None
    found = polarize_alone(record, start, length_s, band, s_time)
    return PolarizationRow(
        id=sensor,
        start=to_datetime(start),
        from_s=round(start - zero, 3),
        to_s=round(start + length_s - zero, 3),
        band_hz=band,
        direction_deg=round(found.back_azimuth_deg, 1) % 360,
        simulated=row.simulated,
        **shape_of(found),
    ), found
