"""Local magnitudes: amplitudes, a group's scale, and stations' residuals."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field

from app.model.rows import Row, Time
from core.local._magnitude import IASPEI, Scale


def _by_station(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    words = re.findall(r"[^\s,;]+", value.upper())
    if len(words) % 2:
        raise ValueError("write each station with its correction: GR.BFO 0.3; GR.FUR -0.4")
    return dict(zip(words[::2], words[1::2], strict=True))


_Station = Annotated[str, Field(pattern=r"^[A-Z0-9_+-]{0,16}\.[A-Z0-9_+-]{1,16}$")]
_Correction = Annotated[float, Field(ge=-3, le=3)]


class MagnitudeScale(Row):
    """ML = log A + spreading·log R + attenuation·R + constant + the station's correction.

    A is in nm, and R is the hypocentral distance in km. The defaults are IASPEI's.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    spreading: Annotated[float, Field(ge=0, le=4)] = IASPEI.spreading
    attenuation_per_km: Annotated[float, Field(ge=-0.02, le=0.02)] = IASPEI.attenuation_per_km
    constant: Annotated[float, Field(ge=-10, le=5)] = IASPEI.constant
    corrections: Annotated[
        dict[_Station, _Correction], Field(max_length=40), BeforeValidator(_by_station)
    ] = {}

    @property
    def scale(self) -> Scale:
        return Scale(self.spreading, self.attenuation_per_km, self.constant)

    @property
    def is_standard(self) -> bool:
        return self.scale == IASPEI and not any(self.corrections.values())


class Amplitude(Row):
    """One horizontal's greatest swing on a Wood–Anderson seismograph of unit gain."""

    id: str
    amplitude_nm: float | None = None
    """From zero to the peak."""
    time: Time | None = None
    period_s: float | None = None
    snr: float | None = None
    """Over the peak of the noise before P."""
    ml: float | None = None
    used: bool = False
    """In the event's magnitude."""
    reason: str | None = None
    """Why it is not."""


class StationMagnitude(Row):
    id: str
    """Of the sensor."""
    distance_km: float | None = None
    """Hypocentral."""
    amplitudes: list[Amplitude] = []
    ml: float | None = None
    residual: float | None = None
    """Its ML less the event's."""
    used: bool = False
    reason: str | None = None
    """Why it, or one of its horizontals, is left out of the event's magnitude."""


class Sized(Row):
    """An event's local magnitude."""

    ml: float | None = None
    ml_scatter: float | None = None
    """The standard deviation of its stations."""
    ml_stations: int = 0
    ml_reason: str | None = None
    """Why there is none."""
    ml_calibrated: bool = False
    """On the group's own scale, not IASPEI's."""
    station_magnitudes: list[StationMagnitude] = []


@dataclass(frozen=True)
class Reading:
    """One horizontal's record of one catalogue event."""

    channel: str
    event_id: str
    time: float
    """Of the origin."""
    distance_km: float
    reason: str | None = None
    ml: float | None = None
    amplitude_nm: float | None = None
    period_s: float | None = None
    swing_counts: list[float] | None = None
    """The amplitude times the response around its period. It outlives a corrected response."""
    simulated: bool = False


class EventResidualRow(Row):
    """One horizontal's record of one catalogue event, on IASPEI's scale."""

    id: str
    event: str
    time: Time
    distance_km: float
    """Hypocentral."""
    amplitude_nm: float | None
    period_s: float | None
    ml: float | None
    event_ml: float | None
    stations: int | None
    """That count in the event's ML."""
    residual: float | None
    reason: str | None
    """Why there is no residual."""
    simulated: bool


class StationResidualRow(Row):
    """A sensor's ML less that of the events: the log of its site's amplification and its gain."""

    id: str
    events: int
    """That gave a residual."""
    left_out: int
    """That gave none."""
    residual: float | None
    """Their mean."""
    low: float | None
    high: float | None
    """Its 95% interval, from two events on."""
    scatter: float | None
    """Their standard deviation."""
    by_channel: dict[str, float]
    """Each horizontal's own mean."""
    reason: str | None
    """The commonest for which events were left out."""
    simulated: bool


class MagnitudeCalibrationRow(Row):
    group: str
    scale: MagnitudeScale
    events: int
    bias_before: float
    """The mean of ML less the catalogue's magnitude, on IASPEI's scale."""
    miss_before: float
    miss_after: float
    """Root mean square misses of the catalogue's magnitudes, on IASPEI's scale and on this one.
    Each event is scored with the scale that the others give."""
    worst_after: float
    scatter_before: float | None
    scatter_after: float | None
    """Of stations about their event's ML, scored in the same way."""
    magnitudes: tuple[float, float]
    distances_km: tuple[float, float]
    """The ranges that the fit rests on."""
    simulated: bool
