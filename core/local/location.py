"""Epicentres from one station's S−P and back azimuth, or from all that an array measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import NotComputable
from core.local.picks import Pick
from core.local.velocity import VelocityModel
from core.signal.angles import wrap_180
from core.signal.geodesy import Place, path_between, place_at

USUAL_DEPTH_KM = 10.0
_MODEL_ERROR, _LAG_ERROR = 0.03, 0.08
"""Shares of a travel time: between the stations of an array, and of S−P as a measure of length."""
_BENDING = 0.07
"""Radians by which the crust turns the rays to all stations alike."""
_TO_95 = 2.448
_WORST_MISFIT = 3.0
"""The usual residual, in its own standard deviations, beyond which the picks share no source."""
_WILD_SHARE = 0.25
_LEAST_APART_S = 3.0
"""The ground under a station delays it by a tenth of a second, however near the next one is."""
_DEEPEST_KM = 300.0
_GRID = (33, 33, 17)


@dataclass(frozen=True)
class Reading:
    place: Place
    p: Pick
    s: Pick | None = None
    back_azimuth_deg: float | None = None
    sigma_deg: float = 90.0
    ambiguous: bool = False
    elevation_km: float = 0.0


@dataclass(frozen=True)
class Hypocentre:
    place: Place
    depth_km: float
    """Below sea level."""
    depth_sigma_km: float | None
    """None where the depth was assumed."""
    time: float
    major_km: float
    minor_km: float
    major_azimuth_deg: float
    """With the two half-axes, the 95% ellipse."""


def depth_used(depth_km: float | None) -> float:
    return USUAL_DEPTH_KM if depth_km is None else depth_km


def locate_single(reading: Reading, model: VelocityModel, depth_km: float | None) -> Hypocentre:
    if reading.s is None:
        raise NotComputable("no S pick, so no distance")
    if reading.back_azimuth_deg is None:
        raise NotComputable("no back azimuth")
    lag_s = reading.s.time - reading.p.time
    used_km = depth_used(depth_km)
    below_km = used_km + reading.elevation_km
    distance_km = model.distance_km(lag_s, below_km)
    slack_s = _TO_95 * float(np.hypot(_sigma(reading.s), _LAG_ERROR * lag_s))
    depths = (0.0, 4 * USUAL_DEPTH_KM) if depth_km is None else (below_km,)
    limits = [model.distance_km(lag_s + sign * slack_s, z) for sign in (-1, 1) for z in depths]
    along = max(abs(limit - distance_km) for limit in limits)
    swing = np.radians(min(_TO_95 * reading.sigma_deg, 180))
    across = max(limits) * float(np.sin(min(swing, np.pi / 2)))
    along = float(np.hypot(along, distance_km * (1 - np.cos(swing))))
    if reading.ambiguous:
        along = distance_km + max(limits)
        across *= np.sqrt(2) if swing > np.pi / 2 else 1  # To hold the whole ring.
    return Hypocentre(
        place_at(reading.place, reading.back_azimuth_deg, distance_km),
        used_km,
        None,
        reading.p.time - lag_s / (model.vp_vs - 1),
        max(along, across),
        min(along, across),
        (reading.back_azimuth_deg + 90 * (across > along)) % 180,
    )


def locate_array(
    readings: Sequence[Reading], model: VelocityModel, depth_km: float | None = None
) -> Hypocentre:
    """The likeliest point of a grid that closes in, with tails heavy enough to shrug off a wrong
    pick. The depth is free from three stations and five times on, and else is `depth_km`.

    Picks that scatter more than they should widen the ellipse, or give no location at all.
    """
    times = len(readings) + sum(each.s is not None for each in readings)
    bearings = sum(map(_tells, readings))
    if len(readings) == 1:
        return locate_single(readings[0], model, depth_km)
    if times + bearings < 4 or not readings:
        raise NotComputable("too few picks and back azimuths for a location")
    free = len(readings) >= 3 and times >= 5
    fit = _Fit(readings, model)
    fixed_km = depth_used(depth_km) + fit.elevation_km
    top, bottom = (0.0, min(fit.reach_km, _DEEPEST_KM)) if free else (fixed_km, fixed_km)
    low = np.array([-fit.reach_km, -fit.reach_km, top])
    high = np.array([fit.reach_km, fit.reach_km, bottom])
    counts = np.array(_GRID if free else (*_GRID[:2], 1))
    for _ in range(8):
        axes = [np.linspace(*each) for each in zip(low, high, counts, strict=True)]
        points = np.array(np.meshgrid(*axes, indexing="ij")).reshape(3, -1)
        cost = fit.cost(*axes)[0].ravel()
        likely = points[:, cost <= cost.min() + 9]
        cell = (high - low) / np.maximum(counts - 1, 1)
        before = high - low
        low = np.maximum(likely.min(axis=1) - 2 * cell, low)
        high = np.minimum(likely.max(axis=1) + 2 * cell, high)
        if (high - low >= 0.8 * before).all():
            break
    best = int(np.argmin(cost))
    belief, away = np.exp(cost[best] - cost), points - points[:, best, None]
    spread = (away * belief) @ away.T / belief.sum() + np.diag(cell**2 / 12)
    (east, north, down), origin = fit.closer(points[:, best], cell)
    misfit = fit.misfit(east, north, down, unknowns=3 + free)
    if misfit > _WORST_MISFIT:
        raise NotComputable(
            f"the picks agree on no source: they miss the best by {misfit:.0f} times their error"
        )
    spread *= max(misfit, 1) ** 2
    # A wrong model errs alike at all stations, so more of them do not average it away.
    middle = complex(np.mean(fit.offsets))
    ray = np.array([east - middle.imag, north - middle.real, down])
    spread += _LAG_ERROR**2 * np.outer(ray, ray) + _BENDING**2 * (ray @ ray) * np.eye(3)
    variances, vectors = np.linalg.eigh(spread[:2, :2])
    return Hypocentre(
        place_at(fit.centre, np.degrees(np.arctan2(east, north)), np.hypot(east, north)),
        float(down - fit.elevation_km),
        float(np.sqrt(spread[2, 2])) if free else None,
        fit.epoch + origin,
        float(_TO_95 * np.sqrt(variances[1])),
        float(_TO_95 * np.sqrt(variances[0])),
        float(np.degrees(np.arctan2(*vectors[:, 1])) % 180),
    )


class _Fit:
    """On a plane about the first station to feel the event."""

    def __init__(self, readings: Sequence[Reading], model: VelocityModel) -> None:
        first = min(readings, key=lambda each: each.p.time)
        self.readings, self.model = readings, model
        self.centre, self.epoch = first.place, first.p.time
        self.elevation_km = float(np.mean([each.elevation_km for each in readings]))
        paths = [path_between(self.centre, each.place) for each in readings]
        self.offsets = [p.distance_km * np.exp(1j * np.radians(p.back_azimuth_deg)) for p in paths]
        lags = [each.s.time - each.p.time for each in readings if each.s]
        travel_s = float(np.median(lags)) / (model.vp_vs - 1) if lags else 3.0
        # Rays to a small array part only near its end, and what they share cancels.
        across_km = float(np.abs(np.subtract.outer(self.offsets, self.offsets)).max())
        self.apart_s = min(travel_s, max(across_km / model.layers[0][1], _LEAST_APART_S))
        farthest_km = model.distance_km(max(lags), 0) if lags else 100.0
        self.reach_km = 1.5 * farthest_km + max(path.distance_km for path in paths) + 5

    def closer(self, point: Floats, cell: Floats) -> tuple[list[float], float]:
        """The best point within two cells of this one, and its origin time."""
        axes = [
            at + size * np.linspace(-2, 2, 17 if size else 1)
            for at, size in zip(point, cell, strict=True)
        ]
        axes[2] = np.maximum(axes[2], min(point[2], 0))
        cost, origins = self.cost(*axes)
        best = np.unravel_index(np.argmin(cost), cost.shape)
        return [float(axis[at]) for axis, at in zip(axes, best, strict=True)], float(origins[best])

    def misfit(self, east: float, north: float, depth: float, unknowns: int) -> float:
        """The usual residual in standard deviations, which is near 1 where the picks agree.

        Any source can fit as many as there are unknowns, and a few picks may be wild.
        """
        residuals, _ = self._residuals(*(np.array([at]) for at in (east, north, depth)))
        told = [each.item() for each, telling in residuals if telling]
        spare = np.sort(np.abs(told))[unknowns:]
        kept = spare[: spare.size - int(_WILD_SHARE * spare.size + 0.5 * (spare.size > 2))]
        return float(np.sqrt(np.mean(kept**2))) if kept.size else 0.0

    def cost(self, east: Floats, north: Floats, depths: Floats) -> tuple[Floats, Floats]:
        """The negative log-likelihood at each point, and its origin time."""
        residuals, origin = self._residuals(east, north, depths)
        return sum((_heavy(each) for each, _ in residuals), np.zeros(origin.shape)), origin

    def _residuals(
        self, east: Floats, north: Floats, depths: Floats
    ) -> tuple[list[tuple[Floats, bool]], Floats]:
        """In standard deviations, each with whether it could tell a wrong source; and origins."""
        model, plane = self.model, north[None, :] + 1j * east[:, None]
        toward = np.array([plane - offset for offset in self.offsets])
        travel = np.stack([model.p_seconds(np.abs(toward), depth) for depth in depths], axis=-1)
        origins, sigmas, residuals = [], [], []
        for reading, line, seconds in zip(self.readings, toward, travel, strict=True):
            climb_s = (reading.elevation_km - self.elevation_km) / model.layers[0][1]
            for pick, ratio in ((reading.p, 1.0), (reading.s, model.vp_vs)):
                if pick:
                    origins.append(pick.time - self.epoch - ratio * (seconds + climb_s))
                    sigmas.append(np.hypot(_sigma(pick), ratio * _MODEL_ERROR * self.apart_s))
            if reading.back_azimuth_deg is not None:
                miss = np.abs(wrap_180(np.degrees(np.angle(line)) - reading.back_azimuth_deg))
                miss = np.minimum(miss, 180 - miss) if reading.ambiguous else miss
                residuals.append(((miss / reading.sigma_deg)[..., None], _tells(reading)))
        origin, scales = np.median(origins, axis=0), np.reshape(sigmas, (-1, 1, 1, 1)) ** 2
        for _ in range(2):
            weights = 1 / (3 * scales + (np.array(origins) - origin) ** 2)
            origin = np.average(origins, axis=0, weights=weights)
        residuals += [
            ((t - origin) / sigma, True) for t, sigma in zip(origins, sigmas, strict=True)
        ]
        return residuals, origin


def _tells(reading: Reading) -> bool:
    return reading.back_azimuth_deg is not None and reading.sigma_deg <= 45


def _heavy(misfit: Floats) -> Floats:
    """Student's t with three degrees of freedom."""
    return 2 * np.log1p(misfit**2 / 3)


def _sigma(pick: Pick) -> float:
    return (pick.uncertainty_s or 0.1) * (4 if pick.doubtful else 1.5)
