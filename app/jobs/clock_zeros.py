"""An analyst's word that a clock was right on a certain day. The answer follows at once."""

from datetime import date

from app.analyses.base import Context
from app.analyses.clock.solving import refresh_clock
from app.findings.job import refresh_review
from app.model.codes import station_of
from app.model.times import to_seconds
from app.store import clocks as store
from core.errors import BadInput, NotFound


def set_zero(context: Context, sensor: str, day: date | None) -> None:
    """Without a day, the sensor's first days are the zero again."""
    start = None if day is None else to_seconds(day)
    with context.database.transaction() as connection:
        if not store.find_clock(connection, sensor):
            raise NotFound(f"noise has measured no clock of {sensor}; name one like IU.ANMO.00.BH")
        if start is not None:
            rows = store.list_offsets(connection, sensor, start, start + 1, method="noise")
            if not rows or rows[0].jumped_at:
                raise BadInput(f"{sensor} has no offset that holds for the whole of {day}")
        store.set_zero(connection, sensor, start)
    refresh_clock(context, sensor)
    refresh_review(context, station_of(sensor))
