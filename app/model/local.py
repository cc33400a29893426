"""Groups of stations, picks, and local earthquakes."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from app.model.activity import ActivitySettings, FactorSettings
from app.model.codes import Codes
from app.model.magnitude import Amplitude, MagnitudeScale, Sized
from app.model.rows import Given, Row, Time
from core.errors import BadInput
from core.local._bearing import WIDEST_HZ
from core.local.picks import PUBLISHED, Method, Phase, PickerSettings, PickQuality
from core.local.polarization import Way
from core.local.velocity import VelocityModel

Picker = Literal["auto", "analyst", "rejected"]
Quality = Literal["good", "fair", "poor"]


def _pairs(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    pairs = [re.findall(r"[^\s,]+", line) for line in re.split("[;\n]", value) if line.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("write each layer as its top in km and its Vp in km/s: 0 5.8; 20 6.5")
    return pairs


_Window = Annotated[float, Field(ge=0.05, le=60)]


class Pickers(Row):
    """The parameters of the published pickers. `auto` has none."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    spectrogram_window_s: _Window = PUBLISHED.spectrogram_window_s
    spectrogram_overlap: Annotated[float, Field(ge=0, le=0.95)] = PUBLISHED.spectrogram_overlap
    spectrogram_threshold: Annotated[float, Field(gt=0, le=20)] = PUBLISHED.spectrogram_threshold
    """As a share of the standard deviation of the windows' power."""
    fractal_window_s: _Window = PUBLISHED.fractal_window_s
    coarse_window_s: _Window = PUBLISHED.coarse_window_s
    """Of the spectrogram with which `modified-fractal` begins."""
    reach_s: _Window = PUBLISHED.reach_s
    """Of its search, to each side of that pick."""
    atoms: Annotated[int, Field(ge=2, le=300)] = PUBLISHED.atoms
    silence_s: _Window = PUBLISHED.silence_s
    """That `matching-pursuit` needs between the atoms of P and those of S."""
    kurtosis_window_s: _Window = PUBLISHED.kurtosis_window_s

    @property
    def settings(self) -> PickerSettings:
        return PickerSettings(**dict(self))


class Group(Given):
    """Stations that are picked, located and compared together."""

    model_config = ConfigDict(allow_inf_nan=False)

    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$")]
    stations: Annotated[Codes, Field(min_length=1)]
    """Stations, or sensors where a station has several."""
    layers: Annotated[list[tuple[float, float]], Field(max_length=50), BeforeValidator(_pairs)] = (
        list(VelocityModel.layers)
    )
    """Each one's top in km below the stations, and its Vp in km/s."""
    vp_vs: float = VelocityModel.vp_vs
    radius_km: Annotated[float, Field(gt=0, le=400)] = 150
    """Catalogue events this near to a station are picked."""
    band_hz: tuple[float, float] = WIDEST_HZ
    """Within which the bands for polarization are chosen."""
    scan: bool = True
    """Whether continuous data are searched for events that the catalogue lacks."""
    min_stations: Annotated[int, Field(ge=2, le=40)] = 2
    """That must trigger together."""
    pickers: Pickers = Pickers()
    magnitude: MagnitudeScale = MagnitudeScale()
    factors: FactorSettings = FactorSettings()
    activity: ActivitySettings = ActivitySettings()

    @property
    def model(self) -> VelocityModel:
        return VelocityModel(tuple(self.layers), self.vp_vs)

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        if not 0.1 <= self.band_hz[0] < self.band_hz[1]:
            raise ValueError("the band must start at 0.1 Hz or more, and end above its start")
        try:
            VelocityModel(tuple(self.layers), self.vp_vs)
        except BadInput as error:
            raise ValueError(str(error)) from None
        return self


class LayersRow(Row):
    """A velocity model, as a table gave it."""

    layers: list[tuple[float, float]]
    vp_vs: float | None


class PickRow(Row):
    id: str
    phase: Phase
    time: Time
    method: Method
    uncertainty_s: float | None
    snr: float | None
    doubtful: bool
    quality: PickQuality
    """`weak` is near the noise, and `fair` is uncertain by over 0.1 s."""
    simulated: bool


class Verdict(Given):
    """An analyst's word on one phase at one sensor."""

    sensor: Annotated[str, Field(pattern=r"^[\w.+-]{1,80}$")]
    phase: Phase
    time: Time | None = None
    """Null rejects the phase."""


class Located(Row):
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    depth_sigma_km: float | None = None
    """Null where the depth was assumed."""
    origin_time: Time | None = None
    major_km: float | None = None
    minor_km: float | None = None
    major_azimuth_deg: float | None = None
    """With the two half-axes, the 95% ellipse."""
    miss_km: float | None = None
    """From the catalogue's epicentre."""
    quality: Quality | None = None
    """Of the miss: good under 5 km, fair under 15 km."""
    reason: str | None = None
    """Why there is no location."""
    simulated: bool = False


class Residual(Row):
    method: Method
    phase: Phase
    residual_s: float | None
    """Analyst minus automatic. Null where the method gave no pick."""


class RecordRow(Located):
    """One sensor's record, and the epicentre that it gives alone."""

    id: str
    channels: list[str] = []
    station_latitude: float | None = None
    station_longitude: float | None = None
    p_time: Time | None = None
    s_time: Time | None = None
    p_by: Picker = "auto"
    s_by: Picker = "auto"
    p_uncertainty_s: float | None = None
    s_uncertainty_s: float | None = None
    p_quality: PickQuality | None = None
    s_quality: PickQuality | None = None
    from_catalogue: list[Phase] = []
    """The analyst's picks that were read from the catalogue."""
    guided: list[Phase] = []
    """The automatic picks that it took the event or the other stations to find."""
    p_residual_s: float | None = None
    """Against the catalogue's origin, or else against ours."""
    back_azimuth_deg: float | None = None
    back_azimuth_sigma_deg: float | None = None
    ambiguous: bool = False
    """The source may lie in the opposite direction."""
    polarization_hz: tuple[float, float] | None = None
    polarization_s: float | None = None
    """The band and the window from P that count most. The next four fields are theirs."""
    by_method: dict[Way, float] = {}
    incidence_deg: float | None = None
    rectilinearity: float | None = None
    planarity: float | None = None
    orientation: Literal["measured", "declared"] | None = None
    distance_km: float | None = None
    """Epicentral, from S−P."""
    catalogue_distance_km: float | None = None
    catalogue_back_azimuth_deg: float | None = None
    residuals: list[Residual] = []
    """Of every picker, for the phases that an analyst picked."""


class SizedRecordRow(RecordRow):
    """With its ML on IASPEI's scale: at the catalogue's distance, or else at that of S−P."""

    amplitudes: list[Amplitude] = []
    ml: float | None = None
    event_ml: float | None = None
    """Of all the records of its catalogue event."""
    ml_residual: float | None = None
    ml_reason: str | None = None
    """Why there is no ML, or why it or a horizontal is left out of the event's."""


class PolarizationRow(Row):
    """The particle motion in one window of a record."""

    id: str
    start: Time
    from_s: float
    to_s: float
    """From the event's `start`."""
    band_hz: tuple[float, float]
    direction_deg: float
    """Of the main axis's lower end, which for a P wave is the back azimuth."""
    by_method: dict[Way, float]
    incidence_deg: float
    rectilinearity: float
    planarity: float
    simulated: bool


class CatalogueOrigin(Row):
    time: Time
    latitude: float
    longitude: float
    depth_km: float | None
    magnitude: float | None


class LocalEventRow(Sized, Located):
    """Its ML is measured from the catalogue's origin, or else from ours."""

    group: str
    id: str
    arrival: Time
    """The first P as predicted, or the first trigger."""
    start: Time
    end: Time
    catalogue: CatalogueOrigin | None
    """Null for an event that the scan found and the catalogue lacks."""
    records: list[RecordRow]


class DetectionRow(Row):
    time: Time
    stations: list[str]
    duration_s: float
    ratio: float
    """The median of the stations' energy over their usual."""
    event: str | None
    """The catalogue's event that explains it."""
    simulated: bool


class ScoreRow(Row):
    """A picker against the analysts' picks. A missing pick counts as a miss."""

    method: Method
    phase: Phase
    picks: int
    within_0_1_s: float
    within_0_5_s: float
    within_1_s: float
    within_2_s: float
    """Percentages."""
    median_s: float | None
    simulated: bool


class CalibrationRow(Row):
    group: str
    vp_vs: float
    events: int
    miss_before_km: float
    miss_after_km: float
    """Median misses of distance. Each event is scored with the value that the others give."""
    simulated: bool
