"""Inversions of H/V: what is asked, and what comes back. Ranges are 5th to 95th percentiles."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field

from app.model.jobs import JobState
from app.model.rows import Note, Row, Time
from core.site.inversion import Curve, Dispersion, ForwardModel, LayerBounds, Prior
from core.site.profiles import Rock, SiteClass


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"the least value, {pair[0]:g}, is above the greatest, {pair[1]:g}")
    return pair


_Depth = Annotated[float, Field(ge=0.1, le=35_000)]
_Speed = Annotated[float, Field(ge=30, le=4700)]
_Share = Annotated[float, Field(ge=0, le=0.3)]
_Frequency = Annotated[float, Field(gt=0, le=1000)]
Speeds = Annotated[tuple[_Speed, _Speed], AfterValidator(_rising)]


class LayerRequest(Row):
    """Each range is the least and the greatest value. Give one value twice to pin it."""

    model_config = ConfigDict(extra="forbid")

    bottom_m: Annotated[tuple[_Depth, _Depth], AfterValidator(_rising)]
    vs_m_s: Speeds


class PriorRequest(Row):
    """Whatever is left out follows from the curve's shape."""

    model_config = ConfigDict(extra="forbid")

    model: ForwardModel | None = None
    start: Rock | None = None
    layers: Annotated[list[LayerRequest], Field(min_length=1, max_length=12)] | None = None
    half_space_m_s: Speeds | None = None
    attenuation: Annotated[tuple[_Share, _Share], AfterValidator(_rising)] | None = None
    """κ0 in s for `quarter_wavelength`, and else the damping ratio."""
    band_hz: Annotated[tuple[_Frequency, _Frequency], AfterValidator(_rising)] | None = None


class InversionRequest(PriorRequest):
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    note: Note = ""
    dispersion_table: Annotated[str, Field(max_length=100_000)] | None = None
    """CSV text of a measured Rayleigh curve, with `frequency_hz` and `phase_velocity_m_s`."""


class DispersionCurve(Row):
    """Measured phase velocities of the fundamental Rayleigh mode."""

    frequency_hz: list[float]
    velocity_m_s: list[float]
    ln_std: list[float]
    notes: list[str]
    """How its table was read."""

    def curve(self) -> Dispersion:
        return Dispersion(*map(np.array, (self.frequency_hz, self.velocity_m_s, self.ln_std)))


class Spread(Row):
    low: float
    median: float
    high: float


class InversionResult(Row):
    models: int
    """Those of the 50 runs that did not get stuck."""
    vs30_m_s: Spread
    class_shares: dict[SiteClass, float]
    site_class: SiteClass
    """The NEHRP class with the most models."""
    kappa0_s: Spread
    contrast_m: Spread | None
    """The depth of the contrast that makes the peak."""
    contrast_s: Spread | None
    """The S travel time to it, which H/V fixes far better than the depth."""
    f0_hz: float | None
    misfit: float
    """The median weighted RMS of ln H/V."""
    dispersion_miss: float | None = None
    """Of a joint inversion: the worst miss of the models' median phase velocity, as a share."""


class InversionRow(Row):
    id: int | None
    """Null for a one-off command."""
    sensor: str
    created_at: Time
    automatic: bool
    state: JobState
    runs_done: int
    cause: str | None
    prior: Prior
    seed: int
    note: str
    result: InversionResult | None
    simulated: bool


class ObservedCurve(Row):
    """The curve as it was when the inversion began, with three equal components giving 1."""

    frequency_hz: list[float]
    ratio: list[float]
    ln_std: list[float]
    f0_hz: float | None
    machinery_hz: list[float]
    higher_peaks_hz: list[float] = []
    dispersion: DispersionCurve | None = None

    def curve(self) -> Curve:
        arrays = np.array(self.frequency_hz), np.log(self.ratio), np.array(self.ln_std)
        return Curve(*arrays, self.f0_hz, tuple(self.machinery_hz), tuple(self.higher_peaks_hz))


class ModelRow(Row):
    bottom_m: list[float]
    vs_m_s: list[float]
    """One more than `bottom_m`: the last is the half-space's."""
    vs30_m_s: float
    kappa0_s: float
    misfit: float
    ratio: list[float]
    density_g_cm3: list[float] = []
    vp_m_s: list[float] = []
    """Of each layer and the half-space. Both follow from Vs, and are not measured."""
    phase_velocity_m_s: list[float] = []
    """At the frequencies of the dispersion curve."""


class EnsembleDetail(Row):
    frequency_hz: list[float]
    """Of each model's `ratio`."""
    models: list[ModelRow]
    """The best first."""
    depth_m: list[float]
    mean_vs_m_s: list[float]
    """At `depth_m`, from the mean slowness."""


def complete_prior(request: PriorRequest, default: Prior) -> Prior:
    layers = request.layers and tuple(
        LayerBounds(each.bottom_m, each.vs_m_s) for each in request.layers
    )
    return Prior(
        default.model,
        request.start or default.start,
        layers or default.layers,
        request.half_space_m_s or default.half_space_m_s,
        request.attenuation or default.attenuation,
        request.band_hz or default.band_hz,
    )
