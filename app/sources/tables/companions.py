"""Columns that change the meaning of another. Each is used, or stops the import by name."""

import re
from dataclasses import replace
from functools import partial

from app.sources.tables.columns import Choice
from app.sources.tables.headings import FILLERS, MINUTES, SECONDS, glued, word_set
from app.sources.tables.units import side_named, unit_named, words_of
from app.sources.tables.zones import LOCAL, UNIVERSAL, looks_like_zone
from core.errors import BadInput

_WHOLE_DEGREES = re.compile(r"[NSEWO]? ?[+−-]?\d{1,3}([.,]0+)? ?[°º]? ?[NSEWO]?", re.I)
_UNDER_SIXTY = re.compile(r"[0-5]?\d([.,]\d+)? ?['′\"″]? ?[NSEWO]?")
_SURELY_HEMISPHERE = re.compile(r"hemis|^(lat|lon)?[a-z]*hem$|^(ns|sn|ew|we|eo|oe)$")
_AXIS_NAMES = {"NS": "ns|northsouth|nortesur", "EW": "ew|we|eo|oe|eastwest|esteoeste"}
_PERHAPS_HEMISPHERE = re.compile(r"^(h|dir|direction|direccion|cardinal|ref|sign|signo|side|)$")
_CLASSIFYING = re.compile("activ|operat|comp|chan|canal|phase|fase|clas|qual|calidad|typ|tipo")
_UNIT_WORDS = word_set("unit units unidad unidades uom")
_OTHER_UNIT = re.compile(r"/|count|cuenta|^(v|pa|m[a-z]{0,2})$", re.I)
"""Of a sensitivity, or a type of magnitude."""
_SURELY_ZONE = re.compile(
    "timezone|zonetime|horari[ao]|^tz|tz$|(utc|gmt)(off|diff)|(offset|desfase|dif[a-z]*)(utc|gmt)"
    "|time(system|scale|standard|basis|ref)|(sistema|referencia|tipo|escala)(hora|tiempo)"
)
_PERHAPS_ZONE = word_set("zone zona huso offset desfase utc gmt")
_CLOCK = re.compile(r"[^+−–-]*\d:\d\d:\d\d.*|\d+[-/].*:.*")
_SIGNED_OR_NAMED = re.compile(r"[+−–-].*\d.*|Z|[A-Z]{1,4}T")
_HOURS = re.compile(r"(0?\d|1[0-4])(:[03]0|[.,][05])?")
_SUMMER = re.compile("^(is)?dst$|daylight|summertime|verano")
_LOCAL_REMARK = re.compile(
    r"local time|times?( are| is| in)* local|(horas?|tiempo) local|(UTC|GMT) ?[+−-] ?0?[1-9]", re.I
)


def take_sexagesimal_parts(choice: Choice) -> None:
    """Only whole degrees have minutes."""
    whole = _in_whole_degrees(choice)
    for name in whole:
        last = choice.used[name].at
        for part, words in (("minutes", MINUTES), ("seconds", SECONDS)):
            following = _following(choice, last)
            found = [
                at
                for at in choice.free()
                if (bare := _without_name(choice, name, at)) in words | {""}
                and not choice.mostly(at, str.isalpha)
                and _is_part(choice, at, bare, at == following, part == "seconds" or len(whole) > 1)
            ]
            if not found:
                break
            last = following if following in found else found[0]
            choice.take(f"{name} {part}", last)


def refuse_stray_parts(choice: Choice) -> None:
    """Whole degrees, each followed by a number under 60, have minutes under some other name."""
    bare = [name for name in _in_whole_degrees(choice) if f"{name} minutes" not in choice.used]
    following = [_following(choice, choice.used[name].at) for name in bare]
    parts = [
        at for at in following if at in choice.free() and choice.mostly(at, _UNDER_SIXTY.fullmatch)
    ]
    if len(parts) > 1:
        raise BadInput(
            f"the column {choice.label(parts[0])!r} may hold minutes of {bare[0]};"
            f" name it '{bare[0]} minutes', or remove it"
        )


def take_hemispheres(choice: Choice) -> None:
    sided = [name for name in _names(choice) if choice.columns[name].axis]
    free = choice.free()
    lettered = {
        name: [at for at in free if choice.mostly(at, partial(side_named, axis=axis))]
        for name in sided
        if (axis := choice.columns[name].axis)
    }
    paired = len(sided) > 1 and all(_end(choice, name) + 1 in lettered[name] for name in sided)
    for name in sided:
        named = [at for at in free if _names_hemisphere(choice, name, at, at in lettered[name])]
        found = named or [_end(choice, name) + 1] * paired
        if found:
            choice.take(f"{name} hemisphere", min(found, key=lambda at: at not in lettered[name]))
    for at in choice.free() if sided else ():
        if choice.samples[at] and _SURELY_HEMISPHERE.search(_name(choice, at)):
            raise BadInput(f"the column {choice.label(at)!r} is not all N and S, or all E and W")
    for name in sided:
        _check_signs(choice, name, [at for at in lettered[name] if at in choice.free()])


def take_units(choice: Choice) -> None:
    measured = [name for name in _names(choice) if choice.columns[name].unit]
    free = choice.free()
    if "units" in choice.used and "sensitivity" not in choice.used:
        free.append(choice.used.pop("units").at)
    for at in (at for at in free if choice.samples[at]):
        words = [word for word in words_of(choice.headings[at]) if word not in FILLERS]
        says_unit = any(word.endswith(tuple(_UNIT_WORDS)) for word in words)
        about = re.sub("unidad(es)?|units?|uom|medida|measure", "", _name(choice, at))
        fitting = [
            name
            for name in measured
            if choice.mostly(at, partial(unit_named, like=choice.columns[name].unit))
        ]
        named = [name for name in measured if about in choice.columns[name].names.split()]
        if says_unit:
            owners = named or _owners(choice, at, about, fitting)
        else:  # A capital M is a type of magnitude.
            plain = choice.mostly(at, lambda cell: len(cell) > 1 or cell == "m")
            owners = [name for name in _measured_before(choice, at) if name in fitting and plain]
            owners = [] if choice.mostly(at, lambda cell: cell.lower() == "ms") else owners
        for name in owners:
            if f"{name} unit" not in choice.used or len(owners) == 1:
                choice.take(f"{name} unit", at)


def take_zone(choice: Choice, remarks: list[str]) -> None:
    timed = [name for name in _names(choice) if choice.columns[name].sort == "time"]
    clocks = [name for name in timed if name in ("time", "hour")] or timed
    for at in choice.free() if timed else ():
        if choice.mostly(at, re.compile(r"[ap]\.? ?m\.?", re.I).fullmatch):
            choice.take("half of the day", at)
    if all(choice.used[name].zone == UNIVERSAL for name in clocks):
        return
    filled = [at for at in choice.free() if choice.samples[at]]
    for at in filled:
        if _SUMMER.search(_name(choice, at)):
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


def _names(choice: Choice) -> list[str]:
    return [name for name in choice.used if name in choice.columns]


def _name(choice: Choice, at: int) -> str:
    """Without the number by which a program tells repeated headings apart."""
    words = (word for word in words_of(choice.headings[at]) if word not in FILLERS)
    return re.sub(r"^unnamed|\d", "", "".join(words))


def _without_name(choice: Choice, name: str, at: int) -> str:
    names = sorted(choice.columns[name].names.split(), key=len, reverse=True)
    return re.sub("|".join(names), "", _name(choice, at))


def _end(choice: Choice, name: str) -> int:
    parts = (name, f"{name} minutes", f"{name} seconds")
    return max(choice.used[part].at for part in parts if part in choice.used)


def _following(choice: Choice, at: int) -> int:
    """The next column, past a hemisphere that stands between degrees and minutes."""
    is_letter = at + 1 < len(choice.headings) and choice.mostly(at + 1, str.isalpha)
    return at + 1 + is_letter


def _in_whole_degrees(choice: Choice) -> list[str]:
    return [
        name
        for name in _names(choice)
        if choice.columns[name].axis
        and choice.mostly(choice.used[name].at, _WHOLE_DEGREES.fullmatch)
    ]


def _is_part(choice: Choice, at: int, bare: str, follows: bool, paired: bool) -> bool:
    """A lone `M` after the longitude is a magnitude, so such a heading must come twice."""
    name = _name(choice, at)
    if name != bare:
        return bool(bare)
    if len(bare) > 1:
        return follows
    repeated = _is_repeated(choice, at)
    return follows and paired and repeated and choice.mostly(at, _UNDER_SIXTY.fullmatch)


def _names_hemisphere(choice: Choice, name: str, at: int, lettered: bool) -> bool:
    bare, whole = _without_name(choice, name, at), _name(choice, at)
    if re.fullmatch(f"(hem[a-z]*)?({_AXIS_NAMES[choice.columns[name].axis]})", bare):
        return bool(choice.samples[at])
    if _SURELY_HEMISPHERE.search(bare) or bare != whole:
        return lettered
    adjacent = at in (choice.used[name].at - 1, choice.used[name].at + 1, _end(choice, name) + 1)
    return lettered and adjacent and bool(_PERHAPS_HEMISPHERE.search(bare))


def _check_signs(choice: Choice, name: str, lettered: list[int]) -> None:
    heading, axis = choice.used[name], choice.columns[name].axis
    if f"{name} hemisphere" in choice.used:
        return
    signs = {cell[0] in "-−–" for cell in choice.samples[heading.at] if re.search("[1-9]", cell)}
    if heading.side in ("S", "W") and len(signs) > 1:
        raise BadInput(
            f"the column {heading.text!r} has numbers of both signs, so a minus may or may not"
            f" mean {heading.side}; take the hemisphere out of its heading"
        )
    for at in lettered if True not in signs and not heading.side else ():
        turns = any(side_named(cell, axis) in ("S", "W") for cell in choice.samples[at])
        if turns and not _CLASSIFYING.search(_name(choice, at)):
            raise BadInput(
                f"the column {choice.label(at)!r} may be the hemisphere of {heading.text!r};"
                f" name it {axis}, or write {axis[0]} or {axis[1]} in that heading"
            )


def _owners(choice: Choice, at: int, about: str, fitting: list[str]) -> list[str]:
    """Of a column of units that names no column in use. Its units suit those `fitting`."""
    others = [each for each in choice.free() if each != at and choice.headings[each]]
    if about and any(glued(choice.headings[each]).startswith(about) for each in others):
        return []
    before = _measured_before(choice, at)
    if not about and at - 1 in others and choice.mostly(at - 1, re.compile(r"\d").search):
        clear = not fitting  # It follows a quantity that is passed over.
    elif fitting:
        return [name for name in before if name in fitting and _is_repeated(choice, at)] or fitting
    elif before and not about:
        return before
    else:
        lengths = any(choice.columns[name].unit in ("m", "km") for name in _names(choice))
        clear = not lengths or choice.mostly(at, _OTHER_UNIT.search)
    if clear:
        return []
    raise BadInput(
        f"it is not clear what the column {choice.label(at)!r} gives the unit of;"
        " name it like 'Depth unit', or remove it"
    )


def _measured_before(choice: Choice, at: int) -> list[str]:
    return [n for n in _names(choice) if choice.columns[n].unit and _end(choice, n) == at - 1]


def _is_repeated(choice: Choice, at: int) -> bool:
    return sum(_name(choice, each) == _name(choice, at) for each in range(len(choice.headings))) > 1


def _holds_zones(choice: Choice, at: int, after_time: bool) -> bool:
    """A `Zona` may as well be a region or a zone of UTM, which its cells and its place show."""
    name = _name(choice, at)
    if _SURELY_ZONE.search(name):
        return after_time or not choice.mostly(at, _CLOCK.fullmatch)
    if _PERHAPS_ZONE.intersection(words_of(choice.headings[at])):
        return (
            any(map(looks_like_zone, choice.samples[at]))
            or choice.mostly(at, _SIGNED_OR_NAMED.fullmatch)
            or (
                (after_time or name not in ("zone", "zona")) and choice.mostly(at, _HOURS.fullmatch)
            )
        )
    if not choice.mostly(at, looks_like_zone):
        return False
    # `Local` is also a class of event, and `PET` or `BOT` a station or an agency.
    telling = choice.mostly(at, re.compile(r"UTC|GMT|[/:]", re.I).search)
    return telling or not name or (after_time and not _CLASSIFYING.search(name))
