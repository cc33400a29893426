"""Asking the neighbours whether the vertical or both horizontals are reversed."""

from collections.abc import Callable, Sequence
from itertools import islice

from app.model.holdings import Holdings
from app.model.layout import layout_at, sensor_layouts
from app.model.orientation import EventRecord
from core.arrays import Floats
from core.orientation.polarity import NEIGHBOUR_WITHIN_DEG, vertical_is_reversed
from core.orientation.wiring import Wiring
from core.signal.angles import wrap_180

RecordsOf = Callable[[str], Sequence[EventRecord]]
_NEIGHBOURS = 8


def find_neighbours(holdings: Holdings, sensor: str) -> list[str]:
    places = holdings.places()
    if sensor not in places:
        return []
    near = (other for other, _ in places.around(sensor, NEIGHBOUR_WITHIN_DEG))
    three_component = (other for other in near if sensor_layouts(holdings.epochs(other)))
    return list(islice(three_component, _NEIGHBOURS))


def ask_neighbours(
    holdings: Holdings, sensor: str, records: Sequence[EventRecord], records_of: RecordsOf
) -> Wiring:
    """A neighbour counts for an event only if its own P wave pointed as its metadata says."""
    pulses: dict[str, list[Floats]] = {r.event.id: [] for r in records if r.vertical is not None}
    for other in find_neighbours(holdings, sensor):
        layouts = sensor_layouts(holdings.epochs(other))
        for record in records_of(other):
            layout = layout_at(layouts, record.source.p_time)
            apparent = record.measurements[0].apparent_deg
            if record.event.id not in pulses or record.vertical is None or apparent is None:
                continue
            if layout and layout.declared_deg is not None:
                error = record.source.path.back_azimuth_deg - apparent - layout.declared_deg
                if abs(wrap_180(error)) < 45:
                    pulses[record.event.id].append(record.vertical)
    reversed_vertical = vertical_is_reversed(
        (record.vertical, pulses[record.event.id])
        for record in records
        if record.vertical is not None
    )
    if reversed_vertical is None:
        return "reversed_vertical_or_horizontals"
    return "reversed_vertical" if reversed_vertical else "reversed_horizontals"
