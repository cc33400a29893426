"""Turns between neighbours, tied to north where one of the two is known."""

from app.analyses.orientation.relative import summarise_pairs
from app.model.orientation import RelativeRow
from app.model.times import to_seconds
from app.reports.estimates import epoch_holding
from app.reports.readings import list_readings
from app.store.database import Connection
from app.store.orientations import list_orientations, list_relative
from core.orientation.epoch import LEAST_EVENTS
from core.orientation.wiring import NO_FAULT
from core.signal.angles import wrap_360
from core.signal.trace import DAY_S

_GYROSCOPE_CI95_DEG = 0.5


class TiedRow(RelativeRow):
    known: str | None = None
    """The sensor of the two whose azimuth is known better."""
    known_by: str | None = None
    """`gyroscope` or `events`."""
    other_azimuth_deg: float | None = None
    """The other sensor's azimuth, from the known one's and the turn."""
    other_ci95_deg: float | None = None


def list_pairs(connection: Connection, code: str | None) -> list[TiedRow]:
    return [_tie(connection, pair) for pair in summarise_pairs(list_relative(connection, code))]


def _tie(connection: Connection, pair: RelativeRow) -> TiedRow:
    row = TiedRow(**pair.model_dump())
    noon = to_seconds(pair.last_day) + DAY_S / 2
    anchors = []
    for sensor, sign in ((pair.reference, 1), (pair.id, -1)):
        epoch = epoch_holding(list_orientations(connection, sensor), noon)
        if epoch is None or epoch.wiring not in NO_FAULT or pair.mirrored:
            continue
        for reading in list_readings(connection, sensor):
            if reading.start == epoch.start and reading.instrument == "gyroscope":
                anchors.append(
                    (_GYROSCOPE_CI95_DEG, sensor, "gyroscope", reading.reading_deg, sign)
                )
        if epoch.azimuth_deg is not None and epoch.ci95_deg and epoch.events >= LEAST_EVENTS:
            anchors.append((epoch.ci95_deg, sensor, "events", epoch.azimuth_deg, sign))
    if not anchors:
        return row
    half_width, known, by, azimuth, sign = min(anchors)
    tied = {
        "known": known,
        "known_by": by,
        "other_azimuth_deg": round(wrap_360(azimuth + sign * pair.turn_deg), 2),
        "other_ci95_deg": round((half_width**2 + pair.ci95_deg**2) ** 0.5, 2),
    }
    return row.model_copy(update=tied)
