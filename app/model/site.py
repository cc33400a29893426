"""Site response: H/V by day and over the long term."""

from dataclasses import dataclass
from datetime import date
from typing import ClassVar, Literal

from app.model.inversion import InversionRow
from app.model.rows import Row
from core.site.assessment import Doubt, SiteKind
from core.site.profiles import SiteClass
from core.site.ratio import Ratios
from core.site.settings import Horizontal

WINDOWS_KEPT_A_DAY = 8
Source = Literal["noise", "earthquakes"]


@dataclass(frozen=True)
class RatioDay:
    sensor: str
    day: date
    ratios: Ratios | None = None
    reason: str | None = None
    f0_hz: float | None = None
    a0: float | None = None


class HvDayRow(Row):
    parallel: ClassVar = ("frequency_hz", "ratio")
    id: str
    day: date
    windows: int
    f0_hz: float | None
    a0: float | None
    reason: str | None
    """Why the day has no curve."""
    frequency_hz: list[float]
    ratio: list[float]


class CriterionRow(Row):
    """One of SESAME's criteria. It passes where `value relation limit` holds."""

    group: Literal["reliable", "clear"]
    name: str
    value: float | None
    relation: Literal[">", "<"]
    limit: float
    passed: bool


class PeakRow(Row):
    frequency_hz: float
    amplitude: float
    machinery: bool
    doubt: Doubt | None = None
    """Why it is not taken for a resonance of the ground."""


class HvChangeRow(Row):
    """A sudden change that has lasted to the latest day."""

    since: date
    channel: str
    """The channel that would explain it alone."""
    factor: float
    """Of that channel's amplitude."""


class HvRow(Row):
    """A sensor's long-term H/V: the log-normal mean over quiet windows of its latest epoch."""

    parallel: ClassVar = (
        "frequency_hz",
        "ratio",
        "ratio_low",
        "ratio_high",
        "first_ratio",
        "second_ratio",
    )
    id: str
    first_day: date
    last_day: date
    days: int
    windows: int
    horizontal: Horizontal
    frequency_hz: list[float]
    ratio: list[float]
    ratio_low: list[float]
    """One standard deviation of the windows below."""
    ratio_high: list[float]
    first_ratio: list[float]
    """The first horizontal alone over the vertical."""
    second_ratio: list[float]
    f0_hz: float | None
    """The lowest credible peak. Null where there is none, as is usual on rock."""
    a0: float | None
    clear_peak: bool
    """Five of SESAME's six criteria for a clear peak hold."""
    reliable: bool | None
    """All three for a reliable curve hold. Null without a peak, and for earthquakes."""
    criteria: list[CriterionRow]
    peaks: list[PeakRow]
    machinery_hz: list[float]
    window_peaks: int
    window_f0_hz: float | None
    """The mean of the windows' own peaks."""
    window_f0_std_hz: float | None
    kind: SiteKind
    change: HvChangeRow | None
    left_out: dict[str, int]
    """Windows, by cause."""
    channels: list[str]
    notes: list[str]
    source: Source = "noise"
    directionality: float | None = None
    """At f0, the ratio in its strongest direction over that in its weakest."""
    unfit: str | None = None
    """Why the curve is not that of live noise at the surface."""
    inversion: InversionRow | None = None
    """The latest that has finished."""
    inversion_reason: str | None = None
    """Why the curve alone gives no profile, Vs30 or class."""
    simulated: bool


class EarthquakeHvRow(Row):
    """H/V of the S waves of a group's earthquakes: the log-normal mean, in bands of 0.5 Hz."""

    parallel: ClassVar = ("frequency_hz", "ratio", "ratio_low", "ratio_high", "events")
    id: str
    frequency_hz: list[float]
    ratio: list[float]
    ratio_low: list[float]
    """One standard deviation of the events below."""
    ratio_high: list[float]
    events: list[int]
    simulated: bool


class HvDetail(Row):
    """What lies behind a long-term curve, at its frequencies."""

    azimuth_deg: list[float]
    """Clockwise from the first horizontal."""
    by_azimuth: list[list[float]]
    day_ratio: list[float] | None
    night_ratio: list[float] | None
    sample_windows: list[list[float]]


class SiteRow(Row):
    """A three-component sensor's site in brief, or why it has no curve."""

    id: str
    reason: str | None = None
    f0_hz: float | None = None
    a0: float | None = None
    clear_peak: bool = False
    kind: SiteKind | None = None
    windows: int = 0
    source: Source = "noise"
    departure: float | None = None
    """The RMS factor by which the curve departs from flat."""
    reference: bool = False
    """Fit to be a reference station: flat, live, at the surface, with 100 windows and no fault."""
    changed: bool = False
    vs30_low_m_s: float | None = None
    vs30_high_m_s: float | None = None
    site_class: SiteClass | None = None
    class_share: float | None = None
    inversion_reason: str | None = None
    """Why the curve alone gives no Vs30 or class."""
    simulated: bool = False
