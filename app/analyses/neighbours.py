"""The stations that are near enough to record the same distant P waves."""

from collections.abc import Callable

import numpy as np

from app.model.codes import channel_code, station_of
from app.model.holdings import Holdings
from core.orientation.polarity import NEIGHBOUR_WITHIN_DEG
from core.signal.geodesy import Place, arc_deg


def nearest_seismometers(
    holdings: Holdings,
    station: str,
    here: Place | None,
    most: int,
    rank: Callable[[str, float], tuple[float, float]],
) -> dict[str, float]:
    """One from each of `most` other stations, with its distance in degrees.

    `rank` orders them by their band code and rounded distance.
    """
    places = holdings.places()
    others = [s for s in places if station_of(s) != station and channel_code(s)[1:] in ("H", "L")]
    if here is None or not others:
        return {}
    latitudes, longitudes = np.array([(places[s].latitude, places[s].longitude) for s in others]).T
    apart = dict(zip(others, arc_deg(here, latitudes, longitudes).tolist(), strict=True))
    chosen: dict[str, str] = {}
    for sensor in sorted(others, key=lambda s: (rank(channel_code(s)[0], round(apart[s], 2)), s)):
        if apart[sensor] <= NEIGHBOUR_WITHIN_DEG and len(chosen) < most:
            chosen.setdefault(station_of(sensor), sensor)
    return {sensor: apart[sensor] for sensor in chosen.values()}
