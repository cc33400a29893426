"""Codes for the channels of formats that have none, or none that SEED allows."""

import re

_BANDS = ((80, "H"), (10, "B"), (1.5, "M"), (0, "L"))


def usable(code: str) -> str:
    """With an underscore for each stretch of dots, blanks and other signs inside it."""
    return "_".join(re.findall(r"[A-Z0-9_+-]+", code.upper()))[:16]


def usable_component(code: str) -> str:
    """SEISAN and GSE1 leave out the kind of instrument, as in "S  Z"."""
    parts = re.findall(r"[A-Z0-9_+-]+", code.upper())
    return ("H" if list(map(len, parts)) == [1, 1] else "").join(parts)


def band_of(rate_hz: float) -> str:
    return next((letter for least, letter in _BANDS if rate_hz >= least), "L")


def numbered(place: int) -> tuple[str, str]:
    """A recorder's inputs, from 0, in threes: a location for each but the first, and 1, 2 or 3."""
    return f"{place // 3 + 1:02}" * (place >= 3), str(place % 3 + 1)
