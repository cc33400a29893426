"""Travel times in flat layers with one Vp/Vs."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.arrays import Floats
from core.errors import BadInput

_SINES = np.sin(np.linspace(0, np.pi / 2, 200)[:-1])
_SINES = np.concatenate([_SINES, 1 - (1 - _SINES[-1]) * np.geomspace(0.5, 1e-7, 12)])
_DISTANCES_KM = np.concatenate([[0], np.geomspace(0.01, 2000, 600)])


@dataclass(frozen=True)
class VelocityModel:
    layers: tuple[tuple[float, float], ...] = ((0.0, 5.8), (20.0, 6.5), (35.0, 8.04))
    """Each one's top in km below the stations, and its Vp in km/s. The default is iasp91's."""
    vp_vs: float = 1.77
    """The default is the continental crust's mean."""

    def __post_init__(self) -> None:
        tops = [top for top, _ in self.layers]
        if not tops or tops[0] != 0 or not all(a < b < 1000 for a, b in pairwise(tops)):
            raise BadInput("the layers' tops must start at 0 km and increase")
        if not all(0.2 <= vp <= 15 for _, vp in self.layers):
            raise BadInput("Vp must be between 0.2 and 15 km/s")
        if not 1.2 <= self.vp_vs <= 4:
            raise BadInput("Vp/Vs must be between 1.2 and 4")

    def p_seconds(self, distance_km: Floats | float, depth_km: float) -> Floats:
        """The first of the direct wave and the head waves."""
        tops, speeds = np.array(self.layers).T
        depth_km = max(depth_km, 0.01)
        whole = np.diff(tops, append=np.inf)
        above = np.clip(depth_km - tops, 0, whole)
        crossed, slowness = above > 0, _SINES[:, None] / speeds[above > 0].max()
        cosines = np.sqrt(1 - (slowness * speeds[crossed]) ** 2)
        reach = (above[crossed] * slowness * speeds[crossed] / cosines).sum(axis=1)
        delay = (above[crossed] * cosines / speeds[crossed]).sum(axis=1)
        # The time is stationary in the slowness, so interpolating that costs little accuracy.
        ray = np.interp(distance_km, reach, slowness[:, 0])
        times = ray * distance_km + np.interp(distance_km, reach, delay)
        for at in np.flatnonzero(~crossed & (speeds >= np.maximum.accumulate(speeds))):
            sines, path = speeds[:at] / speeds[at], 2 * whole[:at] - above[:at]
            if sines.max() < 1:
                head = distance_km / speeds[at] + path @ (np.sqrt(1 - sines**2) / speeds[:at])
                begun = distance_km >= path @ (sines / np.sqrt(1 - sines**2))
                times = np.where(begun, np.minimum(times, head), times)
        return np.asarray(times)

    def distance_km(self, s_minus_p: float, depth_km: float) -> float:
        """0 where the lag is too short even for a source straight below."""
        times = self.p_seconds(_DISTANCES_KM, depth_km)
        return float(np.interp(s_minus_p / (self.vp_vs - 1), times, _DISTANCES_KM))
