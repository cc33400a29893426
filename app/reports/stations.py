"""Each station's status: the worst of what its sensors' latest results say."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from app.model.codes import channel_code, names_ground_motion, sensor_of, station_of
from app.model.network import ChannelRow, StationRow
from app.model.noise import NoiseDayRow
from app.model.orientation import STATUS_ORDER, OrientationRow, Status
from app.store.database import Connection
from app.store.holdings import list_channels
from app.store.orientations import list_orientations
from app.store.spectra import latest_days
from core.errors import NotFound

_ABOVE_NHNM_PERCENT = 90.0
_BELOW_NLNM_PERCENT = 20.0


@dataclass(frozen=True)
class _Remark:
    status: Status
    summary: str
    action: str | None = None


def list_stations(connection: Connection, code: str | None = None) -> list[StationRow]:
    """Those that need attention first."""
    channels: dict[str, list[ChannelRow]] = defaultdict(list)
    for channel in list_channels(connection, code):
        channels[station_of(channel.id)].append(channel)
    current = {row.id: row for row in list_orientations(connection, code)}
    last_days = latest_days(connection, code, with_spectra=False)
    last_spectra = latest_days(connection, code, with_spectra=True)
    rows = [_station(id, own, current, last_days, last_spectra) for id, own in channels.items()]
    return sorted(rows, key=lambda row: (STATUS_ORDER.index(row.status), row.id))


def get_station(connection: Connection, station: str) -> StationRow:
    found = [row for row in list_stations(connection, station) if row.id == station.upper()]
    if not found:
        raise NotFound(f"there is no station {station}; a station is named like IU.ANMO")
    return found[0]


def _station(
    station: str,
    channels: Sequence[ChannelRow],
    current: Mapping[str, OrientationRow],
    last_days: Mapping[str, NoiseDayRow],
    last_spectra: Mapping[str, NoiseDayRow],
) -> StationRow:
    recorded = [channel for channel in channels if channel.last_data]
    sensors = sorted({sensor_of(channel.id) for channel in recorded})
    orientations = [current[sensor] for sensor in sensors if sensor in current]
    orientations.sort(key=lambda row: STATUS_ORDER.index(row.status))
    spectra = [last_spectra[channel.id] for channel in recorded if channel.id in last_spectra]
    remarks = [_Remark(row.status, row.summary, row.action) for row in orientations]
    remarks += _noise_remarks(spectra)
    remarks += _metadata_remarks(recorded, last_days)
    worst = min(remarks, key=lambda remark: STATUS_ORDER.index(remark.status))
    located = next((c for c in (*recorded, *channels) if c.latitude is not None), channels[0])
    above = [day.above_nhnm_percent for day in spectra if day.above_nhnm_percent is not None]
    return StationRow(
        id=station,
        site=located.site,
        latitude=located.latitude,
        longitude=located.longitude,
        **vars(worst),
        sensors=sensors,
        channels=[channel.id for channel in recorded],
        first_data=min((c.first_data for c in recorded if c.first_data), default=None),
        last_data=max((c.last_data for c in recorded if c.last_data), default=None),
        orientation=orientations[0] if orientations else None,
        above_nhnm_percent=max(above, default=None),
        simulated=any(channel.simulated for channel in channels),
    )


def _noise_remarks(days: Sequence[NoiseDayRow]) -> Iterator[_Remark]:
    for day in days:
        name = channel_code(day.id)
        if (day.below_nlnm_percent or 0) > _BELOW_NLNM_PERCENT:
            yield _Remark(
                "check",
                f"{name} is quieter than the quietest known sites at {day.below_nlnm_percent:.0f}%"
                f" of periods, on {day.day}.",
                "Check the gain in the metadata, and that the sensor is alive.",
            )
        elif (day.above_nhnm_percent or 0) > _ABOVE_NHNM_PERCENT and name[1:2] in "HLP":
            yield _Remark(
                "check",
                f"{name} is above the high noise model at {day.above_nhnm_percent:.0f}% of periods,"
                f" on {day.day}.",
                "Check the response and its units in the metadata.",
            )
    if any(day.above_nhnm_percent is not None for day in days):
        yield _Remark("ok", "Noise levels are plausible.")


def _metadata_remarks(
    recorded: Sequence[ChannelRow], last_days: Mapping[str, NoiseDayRow]
) -> Iterator[_Remark]:
    if bare := [c.id for c in recorded if not c.has_metadata and names_ground_motion(c.id)]:
        names = ", ".join(sorted({channel_code(channel) for channel in bare}))
        yield _Remark("check", f"There is no metadata for {names}.", "Add the StationXML or RESP.")
    if not recorded:
        yield _Remark("unknown", "There is metadata, but no waveforms.")
    elif reasons := [day.reason for c in recorded if (day := last_days.get(c.id)) and day.reason]:
        yield _Remark("unknown", f"No spectra: {reasons[0]}.")
    else:
        yield _Remark("unknown", "Nothing to judge it by yet.")
