"""SEED codes. A station is NET.STA, a sensor NET.STA.LOC.BH, a channel NET.STA.LOC.BHZ."""

import re
from fnmatch import fnmatchcase
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from core.errors import BadInput

_CODE = re.compile(r"[A-Z0-9_+-]{0,16}")
ANY_CHANNEL = ".*.**"
_GROUND_MOTION = "HLNGP"
"""Instrument codes: high- and low-gain seismometer, accelerometer, gravimeter, geophone."""
_ONLY_ALIKE = ("GNS", "GLA", "GLO", "GPL", "VPB")
"""Digitizers' codes for their satellites, place, phase lock and buffer."""


_SPELLED = {
    name: letter
    for letter, names in {
        "Z": "V VERT VERTICAL UP UD U-D HZ",
        "N": "NORTH NS N-S N00E 000 360 HN",
        "E": "EAST EW E-W N90E 090 HE",
        "1": "H1",
        "2": "H2",
        "L": "LONG",
        "T": "TRAN TRANS",
    }.items()
    for name in names.split()
}
"""Names of strong-motion networks, which are all component and have no code of band or sensor."""


def _listed(value: Any) -> Any:
    return re.findall(r"[^\s,;]+", value.upper()) if isinstance(value, str) else value


def _named(code: str) -> str:
    if not re.fullmatch(r"[A-Z0-9_+-]*\.[A-Z0-9_+-]+(\.[A-Z0-9_+-]*\.\w+)?", code):
        raise ValueError(f"{code!r} is not a station like IU.ANMO, or a sensor like IU.ANMO.00.BH")
    return code


Codes = Annotated[
    list[Annotated[str, AfterValidator(_named)]],
    Field(max_length=40),
    BeforeValidator(_listed),
]
"""Stations or sensors, as a list or as text."""


def channel_id(network: str, station: str, location: str, channel: str) -> str:
    """In upper case, with the usual spellings of a blank location made blank."""
    parts = [part.strip().upper() for part in (network, station, location, channel)]
    if parts[2] in ("--", "__"):
        parts[2] = ""
    for part in parts:
        if not _CODE.fullmatch(part):
            raise BadInput(f"the code {part!r} is not up to 16 letters and digits")
    if not parts[1] or not parts[3]:
        raise BadInput(f"{'.'.join(parts)!r} lacks a station or channel code")
    return ".".join(parts)


def whole_station(network: str, station: str) -> str:
    """Stands for every channel of the station. Without a network, of any network."""
    return f"{station_of(channel_id(network, station, '', 'Z'))}{ANY_CHANNEL}"


def sensor_of(channel: str) -> str:
    code = channel_code(channel)
    return channel[: -len(code) if code in _SPELLED else -1]


def letter_of(channel: str) -> str:
    """Of its component."""
    return _SPELLED.get(channel_code(channel), channel[-1:])


def station_of(code: str) -> str:
    return ".".join(code.split(".")[:2])


def within_station(channel: str) -> str:
    """00.BHZ, or BHZ where the location is blank."""
    return channel.split(".", 2)[2].lstrip(".")


def network_prefix(code: str) -> str:
    """What the ids of one network begin with. A station that names none is its own."""
    network = code.partition(".")[0]
    return f"{network or station_of(code)}."


def channel_code(code: str) -> str:
    """BHZ of a channel, or BH of a sensor."""
    return code.rpartition(".")[2]


def names_ground_motion(channel: str) -> bool:
    """False for logs, mass positions, pressure and the like. Short codes pass."""
    code = channel_code(channel)
    if code in _ONLY_ALIKE:
        return False
    return len(code) != 3 or code in _SPELLED or code[1] in _GROUND_MOTION


def belongs_to(code: str, scope: str) -> bool:
    """Whether a network, station, sensor or channel is `scope`, or a part of it."""
    return code == scope or code.startswith(scope if scope.count(".") == 3 else f"{scope}.")


def as_scope(text: str) -> str:
    return text.strip().upper().replace(".--.", "..")


def matches_pattern(code: str, pattern: str) -> bool:
    """With * and ?, as far as both go: IU.A* matches IU.ANMO.00.BHZ, and the network IU too."""
    return all(map(fnmatchcase, code.split("."), pattern.split(".")))
