"""A local earthquake in a uniform half-space: P along the ray, S across it, and their codas."""

import numpy as np

from core.arrays import Floats
from core.local.series import band_pass

VP_KM_S, VP_VS = 5.8, 1.78


def simulate_local(
    rng: np.random.Generator,
    age_s: Floats,
    rate_hz: float,
    back_azimuth_deg: float,
    distance_km: float,
    depth_km: float,
) -> Floats:
    """Up, north and east at the times since the origin. P peaks near 1 at 1 km."""
    ray_km, toward = np.hypot(distance_km, depth_km), np.radians(back_azimuth_deg)
    along = np.array([depth_km, -distance_km * np.cos(toward), -distance_km * np.sin(toward)])
    across = np.array([0, -np.sin(toward), np.cos(toward)])
    ground = np.zeros((3, age_s.size))
    for slowness, axis, hertz, size in ((1, along / ray_km, 7, 1), (VP_VS, across, 4, 3)):
        late = np.maximum(age_s - slowness * ray_km / VP_KM_S, 0)
        pulse = np.sin(2 * np.pi * hertz * late) * np.exp(-hertz * late / 1.5) * rng.choice((-1, 1))
        coda = band_pass(rng.normal(size=ground.shape), rate_hz, (hertz / 2, 2 * hertz), True)
        envelope = 0.14 * (1 - np.exp(-late / 0.7)) * np.exp(-late / 4)
        ground += size / ray_km * (axis[:, None] * pulse + coda / coda.std() * envelope)
    return ground
