"""What each month of an analysis's units depends on, for `Analysis.by_month`."""

from collections.abc import Iterable

from app import store
from app.analyses.base import Context, digest_of


def recorded_months(
    context: Context, sensors: Iterable[str], *always: object, events: bool = False
) -> dict[int, str]:
    """The waveforms and metadata of the sensors, in the months when the first has data."""
    holdings, names = context.holdings, list(sensors)
    indexes = [holdings.spans(sensor) for sensor in names]
    declared = [holdings.epochs(sensor) for sensor in names]
    common = digest_of(declared, [index.channels for index in indexes], always)
    return {
        month: f"{common} {[index.stamps.get(month) for index in indexes]}"
        + (holdings.event_stamp(month) if events else "")
        for month in indexes[0].stamps
    }


def written_months(
    context: Context, analyses: Iterable[str], sensors: Iterable[str] | None
) -> dict[int, int]:
    """How often units of these sensors, or of any, have been written or dropped."""
    with context.database.transaction() as connection:
        return store.units.writes_by_month(connection, analyses, sensors)
