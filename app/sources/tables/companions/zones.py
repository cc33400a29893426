"""Columns of time zones, and remarks that state one."""

import re
from dataclasses import replace

from app.sources.tables.columns import Choice
from app.sources.tables.headings import word_set
from app.sources.tables.units import words_of
from app.sources.tables.zones import LOCAL, UNIVERSAL, looks_like_zone
from core.errors import BadInput

_SURELY_ZONE = re.compile(
    "timezone|zonetime|horari[ao]|^tz|tz$|(utc|gmt)(off|diff)|(offset|desfase|dif[a-z]*)(utc|gmt)"
    "|time(system|scale|standard|basis|ref)|(sistema|referencia|tipo|escala)(hora|tiempo)"
)
_PERHAPS_ZONE = word_set("zone zona huso offset desfase utc gmt")
_CLOCK = re.compile(r"[^+−–-]*\d:\d\d:\d\d.*|\d+[-/].*:.*")
_SIGNED_OR_NAMED = re.compile(r"[+−–-].*\d.*|Z|[A-Z]{1,4}T")
_HOURS = re.compile(r"(0?\d|1[0-4])(:[03]0|[.,][05])?")
_NAMED_ZONE = re.compile(r"\b(hora|horario|time|standard)\b", re.I)
_PART_OF_A_COUNTRY = re.compile(
    "eastern|central|mountain|pac[ií]fico?|centro|sureste|noroeste", re.I
)
_SHIFT = re.compile(
    "^(is)?dst$|daylight|summertime|verano|(behind|add|subtract|sumar|restar|corr).*(utc|gmt)"
)
"""Summer time, and offsets whose sign may be the other way round."""
_OF_A_CODE = re.compile("sta|estac|net|red|auth|autor|agen|source|fuente|cod|name|nombre")
_LOCAL_REMARK = re.compile(
    r"local time|times?( are| is| in)* local|(horas?|tiempo) local|(UTC|GMT) ?[+−-] ?0?[1-9]", re.I
)


def take_zone(choice: Choice, remarks: list[str]) -> None:
    timed = [name for name in choice.quantities() if choice.columns[name].sort == "time"]
    clocks = [name for name in timed if name in ("time", "hour")] or timed
    for at in choice.free() if timed else ():
        if choice.mostly(at, re.compile(r"[ap]\.? ?m\.?", re.I).fullmatch):
            choice.take("half of the day", at)
    if all(choice.used[name].zone == UNIVERSAL for name in clocks):
        return
    filled = [at for at in choice.free() if choice.samples[at]]
    for at in filled:
        if _SHIFT.search(choice.plain(at)):
            raise BadInput(
                f"the column {choice.label(at)!r} shifts the times; give them in UTC,"
                " or each with its own offset, and remove it"
            )
    places = [choice.used[name].at for name in timed]
    zones = [at for at in filled if _holds_zones(choice, at, at - 1 in places)]
    if len(zones) > 1:
        first, second, *_ = map(choice.label, zones)
        raise BadInput(f"both {first!r} and {second!r} may be the time zone; remove one")
    if zones:
        choice.take("time zone", zones[0])
    elif any(map(_LOCAL_REMARK.search, remarks)) and not any(choice.used[n].zone for n in timed):
        choice.used |= {name: replace(choice.used[name], zone=LOCAL) for name in timed}


def _holds_zones(choice: Choice, at: int, after_time: bool) -> bool:
    """A `Zona` may as well be a region or a zone of UTM, which its cells and its place show."""
    name = choice.plain(at)
    if _SURELY_ZONE.search(name):
        return after_time or not choice.mostly(at, _CLOCK.fullmatch)
    if _PERHAPS_ZONE.intersection(words_of(choice.headings[at])):
        return (
            (name == "huso" and not choice.mostly(at, re.compile(r"\d").search))
            or choice.mostly(at, _NAMED_ZONE.search)
            or (after_time and choice.mostly(at, _PART_OF_A_COUNTRY.fullmatch))
            or any(map(looks_like_zone, choice.samples[at]))
            or choice.mostly(at, _SIGNED_OR_NAMED.fullmatch)
            or (
                (after_time or name not in ("zone", "zona")) and choice.mostly(at, _HOURS.fullmatch)
            )
        )
    if not choice.mostly(at, looks_like_zone):
        return False
    # `Local` is also a class of event, and `PET` or `BOT` a station or an agency.
    if choice.mostly(at, re.compile("local", re.I).fullmatch):
        return not name or (after_time and not choice.classifies(at))
    return choice.mostly(at, re.compile("UTC|GMT|[/:]", re.I).search) or not _OF_A_CODE.search(name)
