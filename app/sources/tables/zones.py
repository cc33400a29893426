"""Time zones, as headings and cells spell them."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

LOCAL = "local"
UNIVERSAL = "UTC"
_HOURS = {
    "HST": -10, "AKST": -9, "AKDT": -8, "PDT": -7, "MDT": -6, "COT": -5, "PET": -5, "EDT": -4,
    "BOT": -4, "CLT": -4, "CLST": -3, "ART": -3, "BRT": -3, "WET": 0, "CET": 1, "CEST": 2,
    "EET": 2, "EEST": 3, "WIB": 7, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12,
    "NZDT": 13,
}  # fmt: skip
_AMBIGUOUS = "AST|BST|CDT|CST|ECT|EST|IST|MST|PST"
"""Each names zones in several countries."""
_UNIVERSAL = "UTC|GMT|UT|TU|TUC|Z|ZULU|UNIVERSAL"
_LOCAL = "LOCAL|LT|HL|OFICIAL|CIVIL"
_REGION = r"(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/"
_OFFSET = re.compile(
    rf"(?:{_UNIVERSAL})? ?([+-]) ?(\d\d?)(?::?([0-5]\d)(?::00)?|[.,](0|5|75)0?)? ?H?"
)
_IN_TEXT = (
    rf"{_REGION}[\w/+-]+",
    rf"(?:{_UNIVERSAL}) ?[+−–-] ?\d[\d:.,]*(?: ?h)?",
    r"(?<=[(\[ ])[+−–-]\d[\d:.,]*(?: ?h)?",
    "|".join((*_HOURS, _AMBIGUOUS)),
    _UNIVERSAL,
    _LOCAL,
)
"""The most telling first."""
_MENTIONS = [re.compile(rf"(?<![^\W_])(?:{each})(?![^\W_])", re.I) for each in _IN_TEXT]


@lru_cache(4096)
def split_zone(text: str) -> tuple[str, str]:
    """The text without its zone, and the zone, if it names one."""
    text, zones = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text), []
    for mention in _MENTIONS:
        zones += mention.findall(text)
        text = mention.sub(" ", text)
    zone = zones[0] if zones else ""
    if re.fullmatch(_UNIVERSAL, zone, re.I):
        return text, LOCAL if re.fullmatch(_LOCAL, zones[-1], re.I) else UNIVERSAL
    return text, LOCAL if re.fullmatch(_LOCAL, zone, re.I) else zone


def looks_like_zone(cell: str) -> bool:
    """Whatever its heading. A bare number does not."""
    rest, zone = split_zone(cell)
    named = zone and re.fullmatch(r"\W*(hora|time|tiempo)?\W*", rest, re.I)
    return bool(named and len(cell) > 2) or bool(re.fullmatch(r"[+−–-]\d\d?:\d\d(:00)?", cell))


@lru_cache(256)
def parse_zone(text: str) -> tzinfo | None:
    """None where the text is no zone, or more than one."""
    plain = re.sub("[−–]", "-", text).strip("'() ")
    if looks_like_zone(plain):
        plain = split_zone(plain)[1] or plain
    if re.fullmatch(rf"{_UNIVERSAL}|0+([:.,]0+)*", plain, re.I):
        return timezone(timedelta())
    if plain.upper() in _HOURS:
        return timezone(timedelta(hours=_HOURS[plain.upper()]))
    if (offset := _OFFSET.fullmatch(plain.upper())) and int(offset[2]) <= 14:
        hours = float(f"{offset[2]}.{offset[4] or 0}") + int(offset[3] or 0) / 60
        return timezone(timedelta(hours=-hours if offset[1] == "-" else hours))
    try:
        return ZoneInfo(plain) if re.fullmatch(rf"{_REGION}[\w/+-]+", plain) else None
    except (KeyError, ValueError, OSError):
        return None
