"""Rows that describe the network and its inputs."""

from app.model.findings import CheckRow, Checkup
from app.model.holdings import ChannelEpoch, Event, ResponseKind
from app.model.orientation import OrientationRow, Status
from app.model.rows import Row, Time
from app.model.times import to_datetime, to_optional_datetime


class StationRow(Row):
    id: str
    site: str | None
    latitude: float | None
    longitude: float | None
    status: Status
    summary: str
    """The main reason for the status."""
    action: str | None
    findings: int
    """Open or acknowledged, and graver than `info`."""
    grade: str | None
    sensors: list[str]
    channels: list[str]
    first_data: Time | None
    last_data: Time | None
    orientation: OrientationRow | None
    """The latest epoch of the sensor that needs the most attention."""
    above_nhnm_percent: float | None
    """On the latest day with spectra, for the noisiest channel."""
    simulated: bool
    history: bool
    """It is judged as of the end of its data, and more are not awaited."""
    retired: Time | None
    """Since when."""
    maintenance_until: Time | None
    """The end of a window that is in progress."""
    judged: Checkup | None
    """How much of it was judged. Null before its first review."""
    checks: list[CheckRow]


class EpochRow(Row):
    """A channel's metadata during a half-open span, merged from all files."""

    id: str
    start: Time | None
    end: Time | None
    latitude: float | None
    longitude: float | None
    elevation_m: float | None
    azimuth_deg: float | None
    dip_deg: float | None
    rate_hz: float | None
    instrument: str | None
    response: ResponseKind | None
    conflict: str | None
    simulated: bool
    depth_m: float | None
    """Of the sensor, under the ground."""

    @classmethod
    def of(cls, epoch: ChannelEpoch) -> "EpochRow":
        return cls.model_validate(
            vars(epoch)
            | {
                "id": epoch.channel,
                "start": to_optional_datetime(epoch.start),
                "end": to_optional_datetime(epoch.end),
                "response": epoch.response_kind,
            }
        )


class EventRow(Row):
    id: str
    time: Time
    latitude: float
    longitude: float
    depth_km: float | None
    magnitude: float | None
    name: str
    """The catalogue's own identifier."""
    region: str
    simulated: bool

    @classmethod
    def of(cls, event: Event) -> "EventRow":
        return cls.model_validate(vars(event) | {"time": to_datetime(event.time)})
