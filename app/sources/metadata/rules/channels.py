"""The rules for one epoch of a channel, beside its codes and dates."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import lru_cache

from app.model.rules import RULES
from app.sources.metadata.places import NEAR_KM, distance_km
from app.sources.metadata.rules.parts import Entry, Fault, number
from app.sources.metadata.rules.units import is_count, is_motion, unit_faults
from app.sources.metadata.written import WrittenStation, WrittenValue, shown
from core.signal.angles import wrap_180
from core.signal.geodesy import Place

_HEALTH_TYPES = {"HEALTH", "FLAG", "MAINTENANCE"}
_HEALTH_CODES = (
    "ACE ATC EX[1-9] GAN GEL GL[AO] GNS GP[LS] GST LC[A-Z] LD[ENZ] LE[DEOP] LII LKI LOG LPL OAC OCF"
    " QB[DP] QD[GLR] QEF QG[1D] Q[ILPRW]D QRT QT[HP] SBT SC[A-Z] SD[GLT] SIO SMD SNI SOH SP[KO] SRD"
    " SS[LQ] STH SWR TS[A-Z0-9] VAP VC[EOQ] VDT VE[A-Z] VFP VKI VM[A-Z0-9] VPB"
)
"""Those that data centres take for a recorder's state of health, whatever their type says."""
_AXES = {"N": ("332", 0.0, "north or south"), "E": ("333", 90.0, "east or west")}
_OFF_AXIS_DEG = 5.0


def channel_faults(entry: Entry, station: WrittenStation, is_bare: bool) -> list[Fault]:
    """A format that `is_bare` holds nothing but codes, dates and the response."""
    faults = [*_response(entry)]
    if not is_bare:
        faults += [*_place(entry, station), *_equipment(entry), *_direction(entry)]
    exempt = set[str]()
    if _is_health_code(entry.code.upper()) or _HEALTH_TYPES.intersection(entry.types):
        exempt = {"health", "health and polynomials"}
    elif entry.verdict and entry.verdict.has_polynomial:
        exempt = {"health and polynomials"}
    return [
        replace(fault, where=entry.places.get(fault.where, entry.where))
        if isinstance(fault.where, int)
        else fault
        for fault in faults
        if RULES[fault.rule].exempt not in exempt
    ]


@lru_cache(1024)
def _is_health_code(code: str) -> bool:
    return any(fnmatchcase(code, pattern) for pattern in _HEALTH_CODES.split())


def _value(values: Mapping[str, WrittenValue], field: str) -> float:
    return number(values[field].text) if field in values else math.nan


def _has_instrument(entry: Entry, letters: str) -> bool:
    return len(entry.code) == 3 and entry.code[1].upper() in letters


def _place(entry: Entry, station: WrittenStation) -> Iterator[Fault]:
    own, home = (
        [_value(values, field) for field in ("latitude", "longitude", "elevation_m")]
        for values in (entry.values, station.values)
    )
    if all(abs(latitude) <= 90 and abs(longitude) <= 360 for latitude, longitude, _ in (own, home)):
        here, there = (f"{each[0]:.10g} and {each[1]:.10g}" for each in (own, home))
        if here != there and (km := distance_km(Place(*own[:2]), Place(*home[:2]))) > NEAR_KM:
            words = f"the latitude and longitude, {here}, lie {km:,.1f} km from the station's"
            yield Fault("222", f"{words}, {there}", entry.values["latitude"].where)
    if abs(own[2] - home[2]) > 1000 * NEAR_KM:
        words = f"the elevation is {own[2]:g} m, and the station's is {home[2]:g} m"
        yield Fault("223", words, entry.values["elevation_m"].where)


def _equipment(entry: Entry) -> Iterator[Fault]:
    if unit := entry.calibration_unit:
        yield from unit_faults("303", [("the calibration's unit", unit.text, unit.where)])
    if not any(map(str.isalnum, entry.instrument or "")):
        yield Fault("304", "the sensor has no description", entry.where)
    rate = entry.values.get("rate_hz")
    text = rate and rate.text
    if entry.verdict and (not text or number(text) == 0):
        words = f"the sampling rate is {'0' if text else 'missing'}, but there is a response"
        yield Fault("305", words, rate.where if rate else entry.where)


def _direction(entry: Entry) -> Iterator[Fault]:
    angles = {"azimuth": entry.values.get("azimuth_deg"), "dip": entry.values.get("dip_deg")}
    lost = [name for name, written in angles.items() if not (written and written.text)]
    if lost and _has_instrument(entry, "HLMN"):
        yield Fault("320", f"the channel has no {' and no '.join(lost)}", entry.where)
    azimuth, dip = (_value(entry.values, field) for field in ("azimuth_deg", "dip_deg"))
    if (letter := entry.code[2:].upper()) in _AXES:
        rule, axis_deg, axis = _AXES[letter]
        off = {"azimuth": (abs(wrap_180(2 * (azimuth % 360 - axis_deg))) / 2, axis)}
        off["dip"] = abs(dip), "level"
    elif letter == "Z":
        rule = "334"
        off = {"azimuth": (abs(wrap_180(azimuth)), "0°"), "dip": (abs(abs(dip) - 90), "vertical")}
    else:
        return
    for name, (off_deg, axis) in off.items():
        if (written := angles[name]) and round(off_deg, 6) > _OFF_AXIS_DEG:
            words = f"the {name} is {number(written.text):g}°, which is {off_deg:.4g}° from {axis}"
            yield Fault(rule, words, written.where)


def _response(entry: Entry) -> Iterator[Fault]:
    if (verdict := entry.verdict) is None:
        return
    yield from verdict.faults
    if not _has_instrument(entry, "HLN"):
        return
    if verdict.takes and not is_motion(verdict.takes):
        words = f"the response takes {shown(verdict.takes)}, not a velocity or an acceleration"
        yield Fault("321", f"{words} like m/s or m/s**2", 0)
    if verdict.gives and not is_count(verdict.gives):
        yield Fault("321", f"the response gives {shown(verdict.gives)}, not counts")
