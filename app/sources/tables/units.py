"""Units and hemispheres, as headings and cells spell them."""

import math
import re
import unicodedata
from functools import lru_cache

_SPELLINGS = {
    "m": "m mt mts metre metres meter meters metro metros masl msnm mamsl mbsl",
    "km": "km kms kilometre kilometres kilometer kilometers kilometro kilometros",
    "ft": "ft feet foot pie pies",
    "mi": "mi mile miles milla millas",
    "m/s": "ms mps",
    "km/s": "kms kmps",
    "ft/s": "fts ftps fps",
    "°": "d g dd deg degs degree degrees grado grados",
    "rad": "rad radian radians radianes",
    "gon": "gon gons gradians",
    "Hz": "hz sps hertz",
    "kHz": "khz",
}
_SIZES: tuple[dict[str, float], ...] = (
    {"m": 1, "km": 1000, "ft": 0.3048, "mi": 1609.344},
    {"m/s": 1, "km/s": 1000, "ft/s": 0.3048},
    {"°": 1, "rad": 180 / math.pi, "gon": 0.9},
    {"Hz": 1, "kHz": 1000},
)
_UNITS = {
    wanted: {word: unit for unit in sizes for word in _SPELLINGS[unit].split()}
    for sizes in _SIZES
    for wanted in sizes
}
SIDES = {
    "NS": {
        **dict.fromkeys(("n", "north", "northern", "norte"), "N"),
        **dict.fromkeys(("s", "south", "southern", "sur", "sud"), "S"),
    },
    "EW": {
        **dict.fromkeys(("e", "east", "eastern", "este", "oriental"), "E"),
        **dict.fromkeys(("w", "o", "west", "western", "oeste", "occidental"), "W"),
    },
}
_PHRASES = {
    r"\b(d|g|dd|gg|deg\w*|grados) (m|mm|min\w*)( (s|ss|mmm?|sec\w*|seg\w*))?\b": "dms",
    r"\bm (a s l|s n m|asl|snm)\b": "m",
    r"\b(above|below|sobre el) (mean )?(sea level|nivel del mar)\b": "",
    r"\b(km|m|ft) (per |por )?(s|sec|seg|second|segundo)( 1)?\b": r"\1s",
    r"\bwgs 84\b": "wgs84",
}


@lru_cache(4096)
def words_of(text: str) -> tuple[str, ...]:
    """In lower case, without accents or punctuation, and with each unit as one word."""
    text = re.sub(r"^(['\"])(.+)\1$", r"\2", text.strip())
    text = re.sub("[°º˚]", " deg ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    text = re.sub(r"['′’´](?!\w)", " min ", re.sub(r"''|[\"″”]", " sec ", text))
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    plain = " ".join(re.findall(r"[^\W_]+", letters.lower()))
    for phrase, word in _PHRASES.items():
        plain = re.sub(phrase, word, plain)
    return tuple(plain.split())


def units_like(unit: str) -> dict[str, str]:
    """Each word for a unit that measures what `unit` does."""
    return _UNITS.get(unit, {})


def unit_named(text: str, like: str) -> str | None:
    words = [word for word in words_of(text) if word != "decimal"]
    return units_like(like).get(words[0]) if len(words) == 1 else None


def convert(value: float, unit: str, wanted: str) -> float:
    if unit == wanted:
        return value
    sizes = next(sizes for sizes in _SIZES if wanted in sizes)
    return value * sizes[unit] / sizes[wanted]


@lru_cache(256)
def side_named(text: str, axis: str) -> str | None:
    """The letter for one axis, of `S`, `Sur`, `S/W` or `SW`."""
    words = re.findall("[a-z]+", text.lower())
    if len(words) == 1 and re.fullmatch("[ns][ewo]", words[0]):
        words = list(words[0])
    if any(map(str.isdigit, text)) or not set(words) <= {*SIDES["NS"], *SIDES["EW"]}:
        return None
    sides = {SIDES[axis][word] for word in words if word in SIDES[axis]}
    return sides.pop() if len(sides) == 1 else None
