"""Columns of minutes, seconds and hemispheres."""

import re
from functools import partial

from app.sources.tables.columns import Choice
from app.sources.tables.headings import MINUTES, SECONDS
from app.sources.tables.units import side_named
from core.errors import BadInput

_WHOLE_DEGREES = re.compile(r"[NSEWO]? ?[+−-]?\d{1,3}([.,]0+)? ?[°º]? ?[NSEWO]?", re.I)
_UNDER_SIXTY = re.compile(r"[0-5]?\d([.,]\d+)? ?['′\"″]? ?[NSEWO]?")
_SURELY_HEMISPHERE = re.compile(r"hemis|^(lat|lon)?[a-z]*hem$|^(ns|sn|ew|we|eo|oe)$")
_AXIS_NAMES = {"NS": "ns|northsouth|nortesur", "EW": "ew|we|eo|oe|eastwest|esteoeste"}
_PERHAPS_HEMISPHERE = re.compile(r"^(h|dir|direction|direccion|cardinal|ref|side|)$")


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
    sided = [name for name in choice.quantities() if choice.columns[name].axis]
    free = choice.free()
    lettered = {
        name: [at for at in free if choice.mostly(at, partial(side_named, axis=axis))]
        for name in sided
        if (axis := choice.columns[name].axis)
    }
    paired = len(sided) > 1 and all(choice.end(name) + 1 in lettered[name] for name in sided)
    for name in sided:
        named = [at for at in free if _names_hemisphere(choice, name, at, at in lettered[name])]
        found = named or [choice.end(name) + 1] * paired
        if found:
            choice.take(f"{name} hemisphere", min(found, key=lambda at: at not in lettered[name]))
    for at in choice.free() if sided else ():
        if choice.samples[at] and _SURELY_HEMISPHERE.search(choice.plain(at)):
            raise BadInput(f"the column {choice.label(at)!r} is not all N and S, or all E and W")
        if any(_without_name(choice, name, at) in ("sign", "signo") for name in sided):
            raise BadInput(
                f"the column {choice.label(at)!r} holds signs; put them before their numbers,"
                " or write N, S, E or W in a column 'Hemisphere'"
            )
    for name in sided:
        _check_signs(choice, name, [at for at in lettered[name] if at in choice.free()])


def _without_name(choice: Choice, name: str, at: int) -> str:
    names = sorted(choice.columns[name].names.split(), key=len, reverse=True)
    return re.sub("|".join(names), "", choice.plain(at))


def _following(choice: Choice, at: int) -> int:
    """The next column, past a hemisphere that stands between degrees and minutes."""
    is_letter = at + 1 < len(choice.headings) and choice.mostly(at + 1, str.isalpha)
    return at + 1 + is_letter


def _in_whole_degrees(choice: Choice) -> list[str]:
    return [
        name
        for name in choice.quantities()
        if choice.columns[name].axis
        and choice.mostly(choice.used[name].at, _WHOLE_DEGREES.fullmatch)
    ]


def _is_part(choice: Choice, at: int, bare: str, follows: bool, paired: bool) -> bool:
    """A lone `M` after the longitude is a magnitude, so such a heading must come twice."""
    name = choice.plain(at)
    if name != bare:
        return bool(bare)
    if len(bare) > 1:
        return follows
    repeated = choice.is_repeated(at)
    return follows and paired and repeated and choice.mostly(at, _UNDER_SIXTY.fullmatch)


def _names_hemisphere(choice: Choice, name: str, at: int, lettered: bool) -> bool:
    bare, whole = _without_name(choice, name, at), choice.plain(at)
    if re.fullmatch(f"(hem[a-z]*)?({_AXIS_NAMES[choice.columns[name].axis]})", bare):
        return bool(choice.samples[at])
    if _SURELY_HEMISPHERE.search(bare) or bare != whole or bare in ("quadrant", "cuadrante"):
        return lettered
    adjacent = at in (choice.used[name].at - 1, choice.used[name].at + 1, choice.end(name) + 1)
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
        if turns and not choice.classifies(at):
            raise BadInput(
                f"the column {choice.label(at)!r} may be the hemisphere of {heading.text!r};"
                f" name it {axis}, or write {axis[0]} or {axis[1]} in that heading"
            )
