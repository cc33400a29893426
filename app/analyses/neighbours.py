"""The stations that are near enough to record the same distant P waves."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.model.codes import station_of
from app.model.holdings import Holdings
from core.arrays import Floats
from core.orientation.polarity import NEIGHBOUR_WITHIN_DEG
from core.signal.geodesy import Place


def nearest_seismometers(
    holdings: Holdings,
    station: str,
    here: Place | None,
    most: int,
    rank: Callable[[NDArray[np.str_], Floats], tuple[NDArray[Any], NDArray[Any]]],
) -> dict[str, float]:
    """One from each of `most` other stations, with its distance in degrees.

    `rank` gives the keys that order them, from their band codes and rounded distances.
    """
    if here is None:
        return {}
    places = holdings.places()
    apart = places.degrees_from(here)
    near = np.flatnonzero(places.is_seismometer & (apart <= NEIGHBOUR_WITHIN_DEG))
    first, second = rank(places.bands[near], apart[near].round(2))
    chosen: dict[str, int] = {}
    for at in near[np.lexsort((places.alphabetical[near], second, first))]:
        if len(chosen) == most:
            break
        if (other := station_of(places.sensors[at])) != station:
            chosen.setdefault(other, at)
    return {places.sensors[at]: float(apart[at]) for at in chosen.values()}
