"""What one heading says: its quantity, and that quantity's unit, hemisphere or time zone."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Literal

from app.sources.tables.units import SIDES, units_like, words_of
from app.sources.tables.zones import LOCAL, UNIVERSAL, split_zone

Sort = Literal["text", "number", "magnitude", "time"]


@cache
def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


FILLERS = word_set("of the or in as at to and de del la el al en y como")
MINUTES = word_set("m mm min mins minute minutes minuto minutos")
SECONDS = word_set("s ss sec secs seg second seconds segundo segundos")
MAGNITUDE_TYPES = (
    "mw mww mwc mwb mwr mwp mwpd ml mlv mlh mlr mlg mb mblg mbb ms msz ms20 msbb md mc mcoda mj"
    " mjma mn mh me mi mt mv mu m"
)
"""In the order in which they are preferred."""
DOUBTS = word_set(
    "error err errors uncertainty unc sigma std sd incertidumbre precision accuracy diff"
    " difference diferencia type tipo author autor unit units unidad unidades"
)
"""Words that make a heading one about a quantity, and not of it."""
_SEXAGESIMAL = word_set("dms gms ddm ddmm dddmm ddmmss dddmmss ggmmss sexagesimal")
_OF_A_NUMBER = word_set("decimal decimales dec wgs84 gps asl amsl msl snm bsl approx aprox value")
_OF_A_TIME = word_set(
    "d dd m mm mmm yy yyyy aa aaaa h hh ss s sss ms ddthh hhmmss yyyymmdd aaaammdd 24 24h iso"
    " 8601 iso8601 dms excel serial"
)
_OF_A_MAGNITUDE = word_set(
    f"{MAGNITUDE_TYPES} l w b d s c local moment momento coda duration duracion richter body"
    " surface wave preferred pref preferida value valor"
)
_SIGN_RULE = re.compile(r"[(\[] ?([-−] ?[SWO]|[SWO] ?[-−]) ?[)\]]")
"""`(-W)` says that west is negative, and not that the numbers are west."""
_BRACKETS = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True)
class Column:
    """One that a kind of table may have."""

    names: str
    """Best first, each in lower case without accents, spaces or punctuation."""
    sort: Sort = "text"
    unit: str = ""
    """Of a number, where nothing states another."""
    axis: str = ""
    """NS or EW, for an angle that a hemisphere signs."""
    beside: str = ""
    """Further words that its heading may have."""
    cells: str = ""
    """A pattern that most of its cells must fit, where its headings have other meanings too."""


@dataclass(frozen=True)
class Heading:
    text: str
    at: int = 0
    rank: tuple[int, ...] = ()
    """Among the headings for one column, the lowest is taken."""
    unit: str = ""
    side: str = ""
    zone: str = ""
    day_first: bool | None = None
    sexagesimal: bool = False
    obscure: str = ""
    """A part that is not understood, and that may change its meaning."""


def glued(text: str) -> str:
    return "".join(words_of(text))


@lru_cache(20_000)
def read_heading(text: str, column: Column, subject: frozenset[str]) -> Heading | None:
    """None unless it is a heading of `column`. Words of the table's `subject` may be in it."""
    if found := _read(text, column, subject):
        return found
    bracket = _BRACKETS.search(text)
    if not bracket or DOUBTS & set(words_of(bracket[0])):
        return None
    if column.sort == "number" and not column.unit:
        return None
    if not (found := _read(_BRACKETS.sub(" ", text), column, subject)):
        return None
    harmless = column.sort in ("text", "magnitude")
    return replace(found, text=text, rank=(1, *found.rank[1:]), obscure=bracket[0] * (not harmless))


def is_subheading(cell: str) -> bool:
    """Whether it only goes on with the heading above it, as `km` and `UTC` do."""
    known = {*MINUTES, *SECONDS, *_SEXAGESIMAL, *_OF_A_TIME, *SIDES["NS"], *SIDES["EW"], "ns", "ew"}
    known |= {word for unit in ("m", "m/s", "°", "Hz") for word in units_like(unit)}
    known |= {*FILLERS, *_OF_A_NUMBER, *MAGNITUDE_TYPES.split(), "hem", "hemisphere", "hemisferio"}
    return not cell.isdigit() and set(words_of(split_zone(cell)[0])) <= known


def _read(text: str, column: Column, subject: frozenset[str]) -> Heading | None:
    rest, zone = split_zone(text) if column.sort == "time" else (text, "")
    units, sides = units_like(column.unit), SIDES.get(column.axis, {})
    for name, others in _partings(words_of(rest), _further_words(column), subject):
        if (name or zone.lower()) not in word_set(column.names):
            continue
        stated = {units[word] for word in others if word in units}
        named = {sides[word] for word in others if word in sides}
        zone = UNIVERSAL if "utc" in others else zone
        zone_rank = {UNIVERSAL: 0, "": 2, LOCAL: 3}.get(zone, 1)
        return Heading(
            text,
            rank=(0, zone_rank, column.names.split().index(name or zone.lower()), not stated),
            unit=min(stated, default=""),
            side=named.pop() if len(named) == 1 and not _SIGN_RULE.search(text) else "",
            zone=zone,
            day_first=_day_first(others) if column.sort == "time" else None,
            sexagesimal=bool(_SEXAGESIMAL.intersection(others)),
            obscure=" or ".join(sorted(stated)) if len(stated) > 1 else "",
        )
    return None


@cache
def _further_words(column: Column) -> frozenset[str]:
    """Those that may stand beside its name."""
    of_sort = {"number": _OF_A_NUMBER, "time": _OF_A_TIME | {"utc"}, "magnitude": _OF_A_MAGNITUDE}
    return FILLERS.union(
        of_sort.get(column.sort, ()),
        _SEXAGESIMAL if column.unit == "°" else (),
        units_like(column.unit),
        SIDES.get(column.axis, ()),
        column.beside.split(),
    )


def _partings(
    words: Sequence[str], further: frozenset[str], subject: frozenset[str]
) -> Iterator[tuple[str, list[str]]]:
    """The ways to part a heading into a name and other words, the plainest first."""
    yield (whole := "".join(words)), []
    for apart in (FILLERS, further, further | subject):
        yield "".join(w for w in words if w not in apart), [w for w in words if w in apart]
    for cut in range(2, len(whole)):
        if whole[cut:] in further and whole[cut:] not in {*FILLERS, "s"}:  # `Lats` is a plural.
            yield whole[:cut], [whole[cut:]]
    if "utc" in further:
        yield whole.removeprefix("utc"), ["utc"]


def _day_first(words: list[str]) -> bool | None:
    """`dd/mm` has become the word for degrees and minutes."""
    letters = "".join("dm" if word == "dms" else word[0] for word in words if word[0] in "dmyah")
    return {"dm": True, "md": False}.get(letters[:2])
