"""Columns of units, and remarks that state one."""

import re
from functools import partial
from itertools import product

from app.sources.tables.columns import Choice
from app.sources.tables.headings import FILLERS, glued, word_set
from app.sources.tables.units import side_named, unit_named, words_of
from core.errors import BadInput

_MOST_REMARKS = 200
_UNIT_WORDS = word_set("unit units unidad unidades uom")
_SURELY_UNIT = re.compile(r"m|(?i:km(/s)?|ft|feet|pies|(kilo)?met(re|er|ro)s)")
_OTHER_UNIT = re.compile(r"/|count|cuenta|^(v|pa|m[a-z]{0,2})$", re.I)
"""Of a sensitivity, or a type of magnitude."""


def take_units(choice: Choice) -> None:
    measured = [name for name in choice.quantities() if choice.columns[name].unit]
    free = choice.free()
    if "units" in choice.used and "sensitivity" not in choice.used:
        free.append(choice.used.pop("units").at)
    for at in (at for at in free if choice.samples[at]):
        words = [word for word in words_of(choice.headings[at]) if word not in FILLERS]
        says_unit = any(word.endswith(tuple(_UNIT_WORDS)) for word in words)
        about = re.sub("unidad(es)?|units?|uom|medida|measure", "", choice.plain(at))
        fitting = [
            name
            for name in measured
            if choice.mostly(at, partial(unit_named, like=choice.columns[name].unit))
        ]
        named = [name for name in measured if about in choice.columns[name].names.split()]
        if not says_unit and choice.classifies(at):
            continue
        if says_unit or (fitting and choice.mostly(at, _SURELY_UNIT.fullmatch)):
            owners = named or _owners(choice, at, about, fitting)
        else:  # A capital M is a type of magnitude.
            plain = choice.mostly(at, lambda cell: len(cell) > 1 or cell == "m")
            owners = [name for name in _measured_before(choice, at) if name in fitting and plain]
            owners = [] if choice.mostly(at, lambda cell: cell.lower() == "ms") else owners
        for name in owners:
            if f"{name} unit" not in choice.used or len(owners) == 1:
                choice.take(f"{name} unit", at)


def refuse_remarks(choice: Choice, remarks: list[str]) -> None:
    """`Elevations in feet`, as a title or a footer, changes a column that does not say so."""
    for remark, name in product(remarks[:_MOST_REMARKS], choice.quantities()):
        column, heading = choice.columns[name], choice.used[name]
        said = column.unit and re.search(
            rf"\b({'|'.join(n for n in column.names.split() if len(n) > 2)})(e?s)?"
            r"( are| is| given| measured| positive| estan?| son)*( in| en)? (?P<word>\w+)(?! \d)",
            " ".join(words_of(remark[:300])),
        )
        if not said or {f"{name} unit", f"{name} hemisphere"} & choice.used.keys():
            continue
        unit = not heading.unit and unit_named(said["word"], column.unit)
        side = column.axis and not heading.side and side_named(said["word"], column.axis)
        unsigned = all(
            cell[0].isdigit() and cell[-1].isdigit() for cell in choice.samples[heading.at]
        )
        if (unit and unit != column.unit) or (side in ("S", "W") and unsigned):
            raise BadInput(
                f"{remark[:80]!r} may change the meaning of {heading.text!r};"
                " put its unit or hemisphere in that heading"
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
        return [name for name in before if name in fitting and choice.is_repeated(at)] or fitting
    elif before and not about:
        return before
    else:
        lengths = any(choice.columns[name].unit in ("m", "km") for name in choice.quantities())
        # A `Unit` is also a rock or a recorder, whose names have capitals or digits.
        like_one = not about and choice.mostly(at, re.compile("[a-z.]+").fullmatch)
        clear = not lengths or not like_one or choice.mostly(at, _OTHER_UNIT.search)
    if clear:
        return []
    raise BadInput(
        f"it is not clear what the column {choice.label(at)!r} gives the unit of;"
        " name it like 'Depth unit', or remove it"
    )


def _measured_before(choice: Choice, at: int) -> list[str]:
    return [n for n in choice.quantities() if choice.columns[n].unit and choice.end(n) == at - 1]
