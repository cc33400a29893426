"""Where data and metadata do not meet."""

from collections import defaultdict
from collections.abc import Iterator

from app.model.channels import ChannelRow
from app.model.codes import names_ground_motion, sensor_of
from app.model.health import quantity_by_code
from app.model.holdings import ChannelEpoch
from app.model.sources import UnmatchedRow
from app.model.times import to_day, to_seconds
from app.store.database import Connection
from app.store.fetches import latest_states
from app.store.holdings import list_channels, list_epochs, stations_without_channels
from app.store.sources import log_channels

WHY_NO_DATA = {
    "restricted": "Restricted: its service asks for a login.",
    "unreachable": "Source unreachable: its service does not answer.",
    "waiting": "Its service has not been asked yet.",
    "none": "Its service has no waveforms for it.",
}
_SLIVER_S = 60.0


def list_unmatched(connection: Connection) -> list[UnmatchedRow]:
    epochs: dict[str, list[ChannelEpoch]] = defaultdict(list)
    for epoch in list_epochs(connection, None):
        epochs[epoch.channel].append(epoch)
    channels = list_channels(connection)
    states = latest_states(connection, {sensor_of(c.id) for c in channels if not c.last_data})
    rows = []
    for channel in channels:
        if not channel.last_data:
            why = WHY_NO_DATA.get(states.get(sensor_of(channel.id), ""), "No waveforms.")
            rows.append(UnmatchedRow(id=channel.id, lacks="data", detail=why))
        elif not names_ground_motion(channel.id):
            detail = "Only its counts are measured."
            if quantity_by_code(channel.id):
                detail = "A health channel: see its station's Health tab."
            rows.append(UnmatchedRow(id=channel.id, lacks="ground motion", detail=detail))
        elif gaps := list(_gaps(channel, epochs[channel.id])):
            rows.append(UnmatchedRow(id=channel.id, lacks="metadata", detail=" ".join(gaps)))
    rows += [
        UnmatchedRow(id=station, lacks="data", detail="Listed as a station, with no channel.")
        for station in stations_without_channels(connection)
    ]
    rows += [
        UnmatchedRow(id=log, lacks="ground motion", detail="A log, which is not read.")
        for log in log_channels(connection)
    ]
    return rows


def _gaps(channel: ChannelRow, epochs: list[ChannelEpoch]) -> Iterator[str]:
    if not epochs or not channel.first_data or not channel.last_data:
        yield "None at all."
        return
    first, last = to_seconds(channel.first_data), to_seconds(channel.last_data)
    if first < epochs[0].start - _SLIVER_S:
        yield f"None before {to_day(epochs[0].start)}."
    if last > epochs[-1].end + _SLIVER_S:
        yield f"None after {to_day(epochs[-1].end)}."
    used = [epoch for epoch in epochs if epoch.start < last and epoch.end > first]
    if any(epoch.response is None for epoch in used):
        yield "No response."
    if any(epoch.place is None for epoch in used):
        yield "No coordinates."
    yield from {f"Left out in part: {epoch.conflict}." for epoch in used if epoch.conflict}
