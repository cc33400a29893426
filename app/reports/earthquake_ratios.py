"""H/V of earthquakes' S waves, from the amplitudes that site factors are solved with."""

import numpy as np

from app.model.rows import all_significant
from app.model.site import EarthquakeHvRow
from app.store.activity import load_shakings
from app.store.database import Connection
from app.store.holdings import list_channels
from core.activity.amplitudes import BANDS_HZ, above_noise
from core.activity.factors import LEAST_EVENTS

_LEAST_SNR = 3.0


def earthquake_ratios(connection: Connection, sensor: str) -> EarthquakeHvRow | None:
    """None unless some band has three events above the noise on all three components."""
    shakings = load_shakings(connection, sensor=sensor)
    ratios = []
    for each in {each.event_id: each for each in shakings}.values():
        if len(each.components) == 3 and "Z" in each.components:
            logs = above_noise(each.amplitudes.s, each.amplitudes.noise, _LEAST_SNR)
            vertical = logs[each.components.index("Z")]
            ratios.append((logs.sum(axis=0) - vertical) / 2 - vertical)
    table = np.reshape(ratios, (-1, BANDS_HZ.size))
    events = np.isfinite(table).sum(axis=0)
    if not (known := events >= LEAST_EVENTS).any():
        return None
    mean, std = np.nanmean(table[:, known], axis=0), np.nanstd(table[:, known], axis=0, ddof=1)
    return EarthquakeHvRow(
        id=sensor,
        frequency_hz=BANDS_HZ[known].tolist(),
        ratio=all_significant(np.exp(mean)),
        ratio_low=all_significant(np.exp(mean - std)),
        ratio_high=all_significant(np.exp(mean + std)),
        events=events[known].tolist(),
        simulated=any(row.simulated for row in list_channels(connection, sensor)),
    )
