"""The simulated network SY and the faults planted in it. Days count back from the demo's end."""

import math
from dataclasses import dataclass
from typing import Literal

from core.signal.geodesy import Place
from core.simulation.noise import SiteNoise

NETWORK = "SY"
RATE_HZ = 20.0
CONTINUOUS_DAYS = 7
HISTORY_DAYS = 730
COUNTS_PER_M_S = 1.2e9


@dataclass(frozen=True)
class Setup:
    """How a sensor really stood, from `days_ago` on."""

    azimuth_deg: float
    days_ago: float = math.inf
    second_deg: float | None = None
    vertical_sign: float = 1.0
    second_gain: float = 1.0
    clock_s: float = 0.0
    """By which the time tags are late."""
    silent: bool = False
    in_metadata: bool = False
    """Whether the metadata starts an epoch here."""


@dataclass(frozen=True)
class Mishap:
    """Something that befalls all components for a part of one day."""

    what: Literal["test signal", "no power", "swing"]
    days_ago: int
    hour: float
    hours: float


@dataclass(frozen=True)
class Sensor:
    station: str
    site: str
    place: Place
    setups: tuple[Setup, ...]
    noise: SiteNoise
    location: str = "00"
    letters: str = "ZNE"
    declared_deg: float = 0.0
    true_gain: float = 1.0
    """Against the metadata's."""
    gyroscope_deg: float | None = None
    has_gaps: bool = False
    mishaps: tuple[Mishap, ...] = ()

    @property
    def id(self) -> str:
        return f"{NETWORK}.{self.station}.{self.location}.BH"

    def setup_at(self, days_ago: float) -> Setup:
        return [setup for setup in self.setups if setup.days_ago >= days_ago][-1]


_WELL = Place(20.6, -103.2)
SENSORS = (
    Sensor(
        "ROCA",
        "Rock vault",
        Place(23.2, -102.6),
        (Setup(1.0),),
        SiteNoise(0.12, 1),
        gyroscope_deg=1.2,
        mishaps=(Mishap("test signal", 2, 15, 1),),
    ),
    Sensor(
        "POZO",
        "Borehole and surface",
        _WELL,
        (Setup(65.0),),
        SiteNoise(0.22),
        letters="Z12",
        declared_deg=65,
    ),
    Sensor(
        "POZO",
        "Borehole and surface",
        _WELL,
        (Setup(-3.0),),
        SiteNoise(0.22),
        location="10",
        gyroscope_deg=357.1,
    ),
    Sensor(
        "URBE",
        "City campus",
        Place(19.3, -99.2),
        (Setup(3.0),),
        SiteNoise(0.4, 15, 6.2, soil=((45, 110),)),
        gyroscope_deg=2.8,
    ),
    Sensor(
        "GIRO",
        "Hillside hut",
        Place(17.2, -96.6),
        (Setup(23.0),),
        SiteNoise(0.3, 4, soil=((14, 240),)),
        gyroscope_deg=23.3,
    ),
    Sensor(
        "CRUZ",
        "Coastal vault",
        Place(19.7, -96.9),
        (Setup(91.0, second_deg=1.0),),
        SiteNoise(0.42, 5, soil=((12, 200), (45, 380))),
        true_gain=2.0,
        mishaps=(Mishap("swing", 6, 17, 0.05),),
    ),
    Sensor(
        "VUEL",
        "Farm cellar",
        Place(22.2, -99.6),
        (Setup(0.0), Setup(-30.0, 290)),
        SiteNoise(0.28, 6, soil=((40, 470),)),
        mishaps=tuple(Mishap("no power", 5, hour, 0.6) for hour in (3, 5.5, 8, 9.5)),
    ),
    Sensor(
        "POLO",
        "Mine adit",
        Place(18.0, -101.4),
        (Setup(-2.0, vertical_sign=-1),),
        SiteNoise(0.25),
        mishaps=(Mishap("no power", 4, 12, 9),),
    ),
    Sensor(
        "GANA",
        "School yard",
        Place(16.8, -93.2),
        (Setup(-14.0), Setup(2.0, 400, in_metadata=True)),
        SiteNoise(0.2, 4),
        true_gain=0.05,
        has_gaps=True,
    ),
    Sensor(
        "PASO",
        "Mountain pass",
        Place(25.0, -100.4),
        (Setup(0.0), Setup(0.0, 2, second_gain=0.5)),
        SiteNoise(0.2, 3),
    ),
    Sensor(
        "RELO",
        "Lighthouse",
        Place(21.0, -90.0),
        (Setup(1.0), Setup(1.0, 120, clock_s=7), Setup(1.0, 1, silent=True)),
        SiteNoise(0.3, 2),
    ),
)

SOURCE_REGIONS = {
    "Tonga": (Place(-19.0, -173.5), 5),
    "Chile": (Place(-28.0, -71.0), 5),
    "Aleutians": (Place(52.0, -172.0), 4),
    "Kamchatka": (Place(52.5, 159.5), 3),
    "Peru": (Place(-12.5, -77.0), 2),
    "Mid-Atlantic Ridge": (Place(7.5, -35.5), 2),
    "North Atlantic": (Place(54.0, -35.0), 2),
    "Easter Island": (Place(-34.0, -110.0), 2),
    "Alaska": (Place(59.0, -151.0), 2),
}
"""Each with its share of the events."""
