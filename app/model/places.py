"""Which sensors stand near a place."""

from collections.abc import Iterator, Mapping

import numpy as np

from app.model.codes import channel_code
from core.arrays import Floats
from core.signal.geodesy import Place, arc_deg


class Places(Mapping[str, Place]):
    """By sensor. A search costs each sensor of the network no more than some arithmetic."""

    def __init__(self, places: Mapping[str, Place]) -> None:
        self._places, self.sensors = dict(places), list(places)
        self._at = np.array([(p.latitude, p.longitude) for p in places.values()]).reshape(-1, 2).T
        codes = [channel_code(sensor) for sensor in self.sensors]
        self.bands = np.array([code[:1] for code in codes], str)
        self.is_seismometer = np.array([code[1:] in ("H", "L") for code in codes], bool)
        self.alphabetical = np.argsort(np.argsort(np.array(self.sensors, str)))
        """Each one's place in the order of their names."""

    def __getitem__(self, sensor: str) -> Place:
        return self._places[sensor]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def degrees_from(self, here: Place) -> Floats:
        """In the order of `sensors`."""
        return arc_deg(here, *self._at)

    def around(self, sensor: str, within_deg: float) -> Iterator[tuple[str, float]]:
        """The others with their distances in degrees, the nearest first."""
        degrees = self.degrees_from(self[sensor])
        near = np.flatnonzero(degrees <= within_deg)
        for at in near[np.argsort(degrees[near], kind="stable")]:
            if self.sensors[at] != sensor:
                yield self.sensors[at], float(degrees[at])
