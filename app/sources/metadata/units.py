"""The units of ground motion, in the spellings that metadata uses."""

import re
from dataclasses import dataclass

from core.errors import NotComputable

_METRES = {"": 1.0, "C": 1e-2, "M": 1e-3, "U": 1e-6, "N": 1e-9}
_DERIVATIVES = {"": 0, "/S": 1, "/S2": 2, "/S/S": 2, "S-1": 1, "S-2": 2}
_NAMED = {"G": 9.80665, "GAL": 1e-2}


@dataclass(frozen=True)
class MotionUnit:
    derivative: int
    """0 for displacement, 1 for velocity, 2 for acceleration."""
    metres: float


def parse_motion_unit(name: str | None) -> MotionUnit:
    text = (name or "").split(" - ")[0].replace("µ", "u").replace("μ", "u").replace("²", "2")
    text = re.sub(r"[\s*^().]", "", text.upper())
    text = re.sub(r"SEC(OND)?S?", "S", re.sub(r"MET(ER|RE)S?", "M", text))
    if text in _NAMED:
        return MotionUnit(2, _NAMED[text])
    match = re.fullmatch(r"([CMUN]?)M(.*)", text)
    if not match or match[2] not in _DERIVATIVES:
        raise NotComputable(
            f"the response's input unit {name!r} is not a known unit of ground motion"
            " (m, m/s or m/s², also in cm, mm, µm or nm)"
        )
    return MotionUnit(_DERIVATIVES[match[2]], _METRES[match[1]])
