"""Angles in degrees, minutes and seconds, and with their hemispheres."""

import re

from app.sources.tables.units import SIDES

_PART = r"\d\d?(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?(\d{{1,3}})[ °:-]+({_PART})(?:[ ':-]+({_PART}) ?(?:\"|'')?| ?')?", re.ASCII
)
_LETTERED = re.compile(rf"(\d) ?(?:d|g|deg) ?({_PART}) ?m(?:in)?(?: ?({_PART}) ?s(?:e[cg])?)?")
_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]+\.?")
_EXPONENT = re.compile(r"[+-]?[\d.,]+[eE][+-]?\d{1,3}")


def split_side(text: str, axis: str) -> tuple[str, str]:
    """The angle without its hemisphere, and the hemisphere's letter, if it has one."""
    if not _WORD.search(text):
        return text, ""
    text = _LETTERED.sub(lambda found: " ".join(filter(None, found.groups())) + " ", text)
    words = _WORD.findall(text)
    side = SIDES[axis].get(words[0].lower().rstrip(".")) if len(words) == 1 else None
    if not side or _EXPONENT.fullmatch(text):
        return text.strip(), ""
    return " ".join(_WORD.sub(" ", text).split()), side


def sexagesimal_deg(text: str) -> float | None:
    """Of `12 02 24`, `12°02'24"`, `-12:02.4` and the like."""
    if not (found := _SEXAGESIMAL.fullmatch(text)):
        return None
    degrees, minutes, seconds = (float((p or "0").replace(",", ".")) for p in found.groups()[1:])
    if minutes >= 60 or seconds >= 60 or (found[4] and minutes % 1):
        return None
    size = round(degrees + minutes / 60 + seconds / 3600, 8)
    return -size if found[1] == "-" else size
