"""The two presets, and the limits of each."""

from dataclasses import dataclass
from typing import Literal

Preset = Literal["default", "published"]
Method = Literal["p", "rayleigh1", "rayleigh2"]
METHODS: tuple[Method, ...] = ("p", "rayleigh1", "rayleigh2")


@dataclass(frozen=True)
class PBand:
    low_hz: float
    high_hz: float
    window_s: tuple[float, float]
    """From the arrival."""


PUBLISHED_P = PBand(0.02, 0.1, (-0.5, 10.5))


@dataclass(frozen=True)
class RayleighBand:
    low_hz: float
    high_hz: float
    bend_deg: float
    """How far paths typically bend at these periods, which sets the band's weight."""


@dataclass(frozen=True)
class EventSettings:
    """How one event is measured. `gated` also leaves out poor, clipped and disturbed windows."""

    gated: bool
    p_distance_deg: tuple[float, float]
    p_above_magnitude: float | None
    p_bands: tuple[PBand, ...]
    """The first that passes the gates is used."""
    rayleigh_above_magnitude: float | None
    rayleigh_shallower_km: float
    rayleigh_window_s: float
    rayleigh_bands: tuple[RayleighBand, ...]
    rayleigh_beyond_deg: float = 30.0
    min_snr: float = 2.0
    least_correlation: float = 0.7
    greatest_eigenvalue_ratio: float = 0.2


PRESETS: dict[Preset, EventSettings] = {
    "published": EventSettings(
        gated=False,
        p_distance_deg=(30.0, 90.0),
        p_above_magnitude=5.5,
        p_bands=(PUBLISHED_P,),
        rayleigh_above_magnitude=6.0,
        rayleigh_shallower_km=100.0,
        rayleigh_window_s=660.0,
        rayleigh_bands=(RayleighBand(0.02, 0.04, 7.0),),
    ),
    "default": EventSettings(
        gated=True,
        p_distance_deg=(20.0, 97.0),
        p_above_magnitude=None,
        # The second stays below the microseism, which hides a weak P in the first.
        p_bands=(PUBLISHED_P, PBand(0.02, 0.05, (-6.0, 18.0))),
        rayleigh_above_magnitude=None,
        rayleigh_shallower_km=150.0,
        rayleigh_window_s=440.0,
        rayleigh_bands=(
            RayleighBand(0.01, 0.02, 4.0),
            RayleighBand(0.014, 0.028, 5.0),
            RayleighBand(0.02, 0.04, 7.0),
            RayleighBand(0.03, 0.06, 7.0),
        ),
    ),
}
