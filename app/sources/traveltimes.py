"""First P arrivals in iasp91, from TauP's curves tabulated once for each depth."""

from bisect import bisect_right
from functools import cache
from typing import Any

import numpy as np

from core.arrays import Floats

_DEPTHS_KM = (0, 20, 35, 70, 120, 200, 300, 410, 530, 660, 800)
"""The model's discontinuities are nodes, so time is close to linear between them."""
_DISTANCES_DEG = np.linspace(0, 180, 1801)
ASSUMED_DEPTH_KM = 15.0


def p_travel_s(distance_deg: float, depth_km: float | None) -> float:
    """Within 0.1 s of TauP at 20–97°. A missing depth is taken as shallow."""
    depth = min(max(ASSUMED_DEPTH_KM if depth_km is None else depth_km, 0), _DEPTHS_KM[-1] - 1e-6)
    node = bisect_right(_DEPTHS_KM, depth)
    above, below = _DEPTHS_KM[node - 1], _DEPTHS_KM[node]
    shallow = np.interp(distance_deg, _DISTANCES_DEG, _curve(above))
    deep = np.interp(distance_deg, _DISTANCES_DEG, _curve(below))
    return float(shallow + (deep - shallow) * (depth - above) / (below - above))


@cache
def _model() -> Any:
    from obspy.taup import TauPyModel

    return TauPyModel("iasp91").model


@cache
def _curve(depth_km: float) -> Floats:
    from obspy.taup.seismic_phase import SeismicPhase

    model = _model().depth_correct(depth_km)
    distance = np.radians(_DISTANCES_DEG)
    earliest = np.full(distance.size, np.inf)
    for name in ("p", "P", "Pdiff", "PKIKP"):
        phase = SeismicPhase(name, model)
        rays = list(zip(phase.dist, phase.time, phase.ray_param, strict=True))
        for (x0, t0, p0), (x1, t1, p1) in zip(rays, rays[1:], strict=False):  # noqa: RUF007
            if x0 == x1:
                continue
            # The ray parameter is the curve's slope, so two rays fix a cubic between them.
            between = slice(*np.searchsorted(distance, sorted((x0, x1 + 1e-12))))
            u = (distance[between] - x0) / (x1 - x0)
            bend = (1 - u) * (p0 * (x1 - x0) - (t1 - t0)) - u * (p1 * (x1 - x0) - (t1 - t0))
            time = t0 + u * (t1 - t0) + u * (1 - u) * bend
            earliest[between] = np.minimum(earliest[between], time)
    known = np.isfinite(earliest)
    return np.interp(distance, distance[known], earliest[known])
