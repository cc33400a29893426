"""Orientation results."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from app.model.holdings import Event
from app.model.rows import Row, Time
from core.arrays import Floats
from core.gain._components import Components
from core.orientation.measurement import Measurement, Source
from core.orientation.observations import MeasuredEvent
from core.orientation.settings import Method, Preset
from core.orientation.wiring import Wiring

Status = Literal["fault", "check", "ok", "unknown"]
STATUS_ORDER: tuple[Status, ...] = ("fault", "check", "ok", "unknown")
Boundary = Literal["metadata", "visit", "detected"]


@dataclass(frozen=True)
class EventRecord:
    """One event as one sensor recorded it."""

    sensor: str
    event: Event
    source: Source
    measurements: list[Measurement]
    vertical: Floats | None
    """The long-period P wave, for comparing polarity with neighbours."""
    equalised: bool
    components: Components | None = None
    levels: Mapping[str, float | None] = field(default_factory=dict)
    """Of the vertical, first and second horizontal: see `app.analyses.gain.levels`."""

    @property
    def measured(self) -> MeasuredEvent:
        return MeasuredEvent(self.source.time, self.source.path.back_azimuth_deg, self.measurements)


class MethodRow(Row):
    method: Method
    events: int
    median_deg: float
    p05_deg: float
    p95_deg: float


class ChangeRow(Row):
    """A change that no epoch records. It lies between two events."""

    last_before: Time
    first_after: Time
    turn_deg: float | None
    """Clockwise. Null where the handedness changed."""


class OrientationRow(Row):
    """A sensor's epoch. Angles are in degrees, clockwise from geographic north."""

    id: str
    start: Time | None
    end: Time | None
    azimuth_deg: float | None = None
    """The true direction of the first horizontal (N or 1)."""
    error_deg: float | None = None
    """Azimuth minus the declared azimuth, in (−180, 180]."""
    ci95_deg: float | None = None
    """Half the width of the 95% interval."""
    events: int = 0
    """Those that the azimuth rests on."""
    wiring: Wiring = "undetermined"
    mirrored: bool = False
    """The second horizontal lies on the other side of the first than the metadata says."""
    declared_deg: float | None
    status: Status = "unknown"
    summary: str = ""
    action: str | None = None
    provisional: bool = True
    reason: str | None = None
    """Why there is no azimuth."""
    methods: list[MethodRow] = []
    starts_at: Boundary
    change: ChangeRow | None = None
    """The detected change that starts this row, until an analyst accepts or dismisses it."""
    events_recorded: int
    outliers: list[str] = []
    """As EVENT/p or EVENT/rayleigh: measurements that disagree with the rest."""
    unequal: list[str] = []
    """Events that are left out, since the horizontals' gains differed."""
    channels: list[str]
    """Vertical, first horizontal, second horizontal."""
    notes: list[str] = []
    preset: Preset
    simulated: bool


class EstimateRow(Row):
    """One method's reading of one event."""

    id: str
    event: str
    time: Time
    arrival: Time
    """Of P, as predicted. It decides which epoch the event belongs to."""
    magnitude: float | None
    depth_km: float | None
    distance_deg: float
    back_azimuth_deg: float
    method: Method
    azimuth_deg: float | None
    apparent_deg: float | None
    """Toward the source, from the first horizontal toward the second."""
    sigma_deg: float | None
    correlation: float | None
    snr: float | None
    eigenvalue_ratio: float | None
    passed: bool
    """It is good enough by itself, and counts in its method's median and percentiles."""
    used: bool
    """It counts in the epoch's azimuth."""
    excluded: bool
    """By an analyst."""
    reason: str | None
    """Why it is not used."""
    simulated: bool


class RelativeDay(Row):
    """One day's turn of a sensor against a neighbour, from the microseism."""

    id: str
    reference: str
    day: date
    separation_m: float
    turn_deg: float | None = None
    """The first horizontal's azimuth minus the reference's."""
    ci95_deg: float | None = None
    correlation: float | None = None
    mirrored: bool | None = None
    """The two sensors have opposite handedness, after allowing for their metadata."""
    declared_turn_deg: float | None = None
    reason: str | None = None
    simulated: bool = False


class RelativeRow(Row):
    """A sensor's present turn against a neighbour: the latest run of days that agree."""

    id: str
    reference: str
    separation_m: float
    first_day: date
    last_day: date
    days: int
    turn_deg: float
    """The first horizontal's azimuth minus the reference's."""
    ci95_deg: float
    mirrored: bool
    declared_turn_deg: float | None
    error_deg: float | None
    """Measured minus declared turn. It does not say which of the two sensors is wrong."""
    simulated: bool
