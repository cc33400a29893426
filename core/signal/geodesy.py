"""Distances and directions on the Earth."""

from dataclasses import dataclass

import numpy as np
from geographiclib.geodesic import Geodesic

from core.arrays import Floats
from core.signal.angles import wrap_180, wrap_360

KM_PER_DEGREE = 111.195


@dataclass(frozen=True)
class Place:
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Path:
    distance_km: float
    back_azimuth_deg: float
    """From the station toward the source, clockwise from north."""

    @property
    def distance_deg(self) -> float:
        return self.distance_km / KM_PER_DEGREE


def path_between(station: Place, source: Place) -> Path:
    """The geodesic on the WGS84 ellipsoid."""
    line = Geodesic.WGS84.Inverse(
        station.latitude, station.longitude, source.latitude, source.longitude
    )
    return Path(line["s12"] / 1000, wrap_360(line["azi1"]))


def place_at(start: Place, azimuth_deg: float, distance_km: float) -> Place:
    line = Geodesic.WGS84.Direct(start.latitude, start.longitude, azimuth_deg, distance_km * 1000)
    return Place(line["lat2"], wrap_180(line["lon2"]))


def arc_deg(place: Place, latitudes: Floats | float, longitudes: Floats | float) -> Floats:
    """Distances on a sphere: within 0.5% of the ellipsoid's, and fast enough to screen with."""
    here, there = np.radians(place.latitude), np.radians(latitudes)
    across = np.radians(longitudes - place.longitude)
    haversine = np.sin((there - here) / 2) ** 2
    haversine = haversine + np.cos(here) * np.cos(there) * np.sin(across / 2) ** 2
    return np.degrees(2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))
