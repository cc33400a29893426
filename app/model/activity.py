"""Site factors and the activity index: their settings, stored amplitudes, and rows."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from app.model.codes import Codes
from app.model.rows import Row, Time
from core.activity.amplitudes import Amplitudes
from core.activity.factors import FactorMethod
from core.arrays import Floats

Period = Literal["hour", "day", "week", "15-days", "month"]
FLUID_HZ, FRACTURE_HZ = (1.0, 5.0), (5.0, 15.0)
Positive = Annotated[float, Field(gt=0, le=10_000)]


class FactorSettings(Row):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    reference: Codes = []
    """Stations on rock. With none, the geometric mean of all."""
    min_magnitude: float = 3.4
    within_km: Annotated[float, Field(gt=0, le=1000)] = 100
    depths_away: Positive = 5
    """The greatest hypocentral distance, in depths."""
    all_events: bool = False
    """No selection by size or distance, up to 1,000 km."""
    min_snr: Annotated[float, Field(ge=1, le=100)] = 3
    lapse: Annotated[float, Field(ge=2, le=10)] = 3
    """The coda's start, in S travel times to the farthest station."""
    s_length_s: Annotated[float, Field(ge=2, le=60)] = 10
    coda_length_s: Annotated[float, Field(ge=2, le=60)] = 15
    vs_km_s: Annotated[float, Field(ge=0.3, le=6)] = 3.5
    trials: Annotated[int, Field(ge=50, le=5000)] = 300
    method: FactorMethod = "s-inversion"
    """Whose factors correct the activity index."""


class ActivitySettings(Row):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    watched: bool = False
    """Whether the group stands on a volcano, and its hourly energy is kept."""
    tectonic_beyond_km: Positive = 15
    """Catalogue events this far from every station are left out."""
    base_from: date | None = None
    base_to: date | None = None
    """The days that give the base level. By default, the last year."""
    limit: Annotated[float, Field(gt=1, le=1e9)] = 5
    hours: Annotated[int, Field(ge=1, le=720)] = 6
    """Above the limit in a row, for a finding."""

    @model_validator(mode="after")
    def _has_a_span(self) -> Self:
        if (self.base_from is None) != (self.base_to is None):
            raise ValueError("give both days of the base level's span, or neither")
        if self.base_from and self.base_to and not 0 <= (self.base_to - self.base_from).days <= 731:
            raise ValueError("the base level's span must end after it starts, within two years")
        return self


@dataclass(frozen=True)
class Shaking:
    """One sensor's record of one event."""

    sensor: str
    event_id: str
    time: float
    components: str
    """A letter for each row of the amplitudes."""
    ray_km: float
    lapse_s: float
    with_response: bool
    amplitudes: Amplitudes


@dataclass(frozen=True)
class EnergyDay:
    channel: str
    start: float
    vertical: bool
    with_response: bool
    power: Floats
    """By hour and 0.1 Hz band."""


class FactorRow(Row):
    """A sensor's amplification against the reference, in the bands where it has one."""

    parallel: ClassVar = (
        "frequency_hz",
        "factor",
        "factor_low",
        "factor_high",
        "events",
        "factor_least_squares",
    )
    id: str
    component: str
    method: FactorMethod
    reference: str
    frequency_hz: list[float]
    factor: list[float]
    factor_low: list[float]
    factor_high: list[float]
    """The 95% interval."""
    events: list[int]
    includes_instrument: bool
    """This sensor or the reference has no response."""
    notes: list[str]
    simulated: bool
    factor_least_squares: list[float | None] = []
    """Of the inversions. Where it parts from `factor`, some amplitudes are wild."""

    @model_validator(mode="before")
    @classmethod
    def _with_a_value_for_each_band(cls, values: Any) -> Any:
        if not isinstance(values, dict) or "factor" not in values:
            return values
        return {"factor_least_squares": [None] * len(values["factor"])} | values


class QRow(Row):
    parallel: ClassVar = ("frequency_hz", "q")
    id: str
    """A sensor, or `all`."""
    kind: Literal["coda", "s"]
    frequency_hz: list[float]
    q: list[float]
    q0: float | None
    exponent: float | None
    """Of Q0·fⁿ, above 1 Hz."""
    simulated: bool


class Lacking(Row):
    id: str
    method: FactorMethod
    reason: str


class Solution(Row):
    """A group's site factors by every method."""

    events: int
    factors: list[FactorRow]
    q: list[QRow]
    coda_alike: bool | None
    """Whether Qc is alike across the stations, as the coda methods need."""
    lacking: list[Lacking]


class ActivityRow(Row):
    """The index of one interval. Near 1 and below is quiet."""

    start: Time
    end: Time
    index: float
    low: float
    high: float
    """The least and the greatest station."""
    stations: dict[str, float]
    partial: bool
    """Hours are missing, and the others stand for them."""
    local: list[str]
    """Raised by a source that the others do not feel, and left out."""
    site_corrected: bool
    simulated: bool
