"""The accepted measurements of an epoch, and how well a trial azimuth explains them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from core.arrays import Booleans, Floats, Integers
from core.orientation.measurement import Measurement
from core.signal.angles import circular_mean, wrap_180, wrap_360

TRIAL_DEG = np.arange(0.0, 360.0, 2.0)
_BEND_DEG = 7.0
"""Allowed for bent paths while the answer is still being looked for."""
_WILD_SHARE = 0.1
_SAME_DIRECTION_DEG = 10.0


@dataclass(frozen=True)
class MeasuredEvent:
    time: float
    back_azimuth_deg: float
    measurements: Sequence[Measurement]


@dataclass(frozen=True)
class Observations:
    """In order of time, at most two for each event: its P wave and its Rayleigh wave."""

    event: Integers
    """Index into the events that these came from."""
    time: Floats
    is_rayleigh: Booleans
    back_azimuth_deg: Floats
    apparent_deg: Floats
    sigma_deg: Floats

    def __len__(self) -> int:
        return self.event.size

    @property
    def event_count(self) -> int:
        return np.unique(self.event).size

    def select(self, which: Booleans) -> "Observations":
        return Observations(*(getattr(self, field.name)[which] for field in fields(self)))

    def azimuth_deg(self, mirrored: bool) -> Floats:
        return sensor_azimuth(self.back_azimuth_deg, self.apparent_deg, mirrored)

    def event_shares(self) -> Floats:
        """One half each where an event gave both waves: a mislocated event spoils both."""
        return 1 / np.bincount(self.event)[self.event]

    def balanced_weights(self) -> Floats:
        """Less for events from a crowded direction, since they share a path."""
        shares = self.event_shares()
        angle = np.radians(self.back_azimuth_deg)
        sectors = np.radians(TRIAL_DEG)
        nearness = np.exp(
            (np.cos(angle[:, None] - sectors) - 1) / np.radians(_SAME_DIRECTION_DEG) ** 2
        )
        crowd = (shares @ nearness)[np.argmax(nearness, axis=1)]
        return shares / np.sqrt(np.maximum(crowd, 1))

    def log_likelihoods(self, mirrored: bool) -> Floats:
        """By observation and trial azimuth: a normal error, or else a wild one."""
        sigma = np.hypot(self.sigma_deg, _BEND_DEG)[:, None]
        miss = wrap_180(self.azimuth_deg(mirrored)[:, None] - TRIAL_DEG) / sigma
        normal = np.exp(-0.5 * miss * miss) / (sigma * np.sqrt(2 * np.pi))
        return np.log((1 - _WILD_SHARE) * normal + _WILD_SHARE / 360)


def sensor_azimuth(back_azimuth_deg: Floats, apparent_deg: Floats, mirrored: bool) -> Floats:
    """b − θ as declared, and b + θ when the second horizontal lies on the other side."""
    return wrap_360(back_azimuth_deg + (apparent_deg if mirrored else -apparent_deg))


def collect_observations(events: Sequence[MeasuredEvent]) -> Observations:
    rows = []
    for index, event in enumerate(events):
        for is_rayleigh in (False, True):
            wave = (m for m in event.measurements if (m.method != "p") == is_rayleigh)
            if merged := _merge(wave):
                rows.append((index, event.time, is_rayleigh, event.back_azimuth_deg, *merged))
    table = np.array(sorted(rows, key=lambda row: row[1]), dtype=float).reshape(-1, 6).T
    return Observations(table[0].astype(int), table[1], table[2].astype(bool), *table[3:])


def _merge(measurements: Iterable[Measurement]) -> tuple[float, float] | None:
    """Rayleigh 1 and 2 read the same window, so together they are as good as the better one."""
    pairs = [
        (m.apparent_deg, m.sigma_deg)
        for m in measurements
        if m.reason is None and m.apparent_deg is not None and m.sigma_deg is not None
    ]
    if not pairs:
        return None
    apparent, sigma = np.array(pairs).T
    return circular_mean(apparent, 1 / (sigma**2 + 1)), float(sigma.min())
