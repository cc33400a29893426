"""Layered shear-velocity profiles, the two rock models, and site classes. Units are m and m/s."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats

Rock = Literal["generic", "very_hard"]
SiteClass = Literal["A", "B", "C", "D", "E"]
CLASS_ABOVE_M_S: dict[SiteClass, float] = {"A": 1500, "B": 760, "C": 360, "D": 180, "E": 0}
_VERY_HARD_STEPS = (
    2.768, 2.808, 2.847, 2.885, 2.922, 2.958, 2.993, 3.026, 3.059, 3.091, 3.122, 3.151, 3.180,
    3.208, 3.234,
)  # fmt: skip
_CRUST = ((8, 3.73, 0), (13, 3.80, 0), (18.5, 4.61, 0))
# From this depth in km, β = a·z^b in km/s (Boore & Joyner 1997).
_ROCKS: dict[Rock, tuple[tuple[float, float, float], ...]] = {
    "generic": (
        (0, 0.245, 0), (0.001, 2.206, 0.272), (0.03, 3.542, 0.407), (0.19, 2.505, 0.199),
        (4, 2.927, 0.086), *_CRUST,
    ),
    "very_hard": (
        *((0.05 * step, speed, 0) for step, speed in enumerate(_VERY_HARD_STEPS)),
        (0.75, 3.324, 0.067), (2.2, 3.447, 0.0209), *_CRUST,
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Profile:
    bottom_m: Floats
    vs_m_s: Floats
    """One more than `bottom_m`: the last is the half-space's."""

    @property
    def thickness_m(self) -> Floats:
        return np.diff(self.bottom_m, prepend=0)

    def travel_s(self, depth_m: Floats) -> Floats:
        """Of a vertical S wave, from the surface."""
        top = np.concatenate([[0], self.bottom_m])
        crossed = np.clip(depth_m[:, None] - top, 0, np.append(self.thickness_m, np.inf))
        return crossed @ (1 / self.vs_m_s)

    def at(self, depth_m: Floats) -> Floats:
        return self.vs_m_s[np.searchsorted(self.bottom_m, depth_m, side="right")]

    @property
    def vs30_m_s(self) -> float:
        return float(30 / self.travel_s(np.array([30.0]))[0])


def site_class(vs30_m_s: float) -> SiteClass:
    """NEHRP's."""
    return next(name for name, least in CLASS_ABOVE_M_S.items() if vs30_m_s > least)


def rock_profile(rock: Rock, bottom_m: Floats | None = None) -> Profile:
    """In fine layers to 35 km, or in the given ones with their travel times kept."""
    tops_km, scale, power = np.array(_ROCKS[rock]).T
    fine_km = np.union1d(np.geomspace(0.001, 35, 1500), tops_km[1:])
    middle_km = np.append(fine_km - np.diff(fine_km, prepend=0) / 2, 35)
    piece = np.searchsorted(tops_km, middle_km, side="right") - 1
    fine = Profile(1000 * fine_km, 1000 * scale[piece] * middle_km ** power[piece])
    if bottom_m is None:
        return fine
    speeds = np.diff(bottom_m, prepend=0) / np.diff(fine.travel_s(bottom_m), prepend=0)
    return Profile(bottom_m, np.append(speeds, fine.at(2 * bottom_m[-1:])))
