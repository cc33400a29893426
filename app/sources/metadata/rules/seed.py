"""SEED's blockettes as the rules see them, from a dataless volume or a RESP file."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from app.sources.metadata import dataless, resp
from app.sources.metadata.rules.hierarchy import Item, with_networks
from app.sources.metadata.rules.parts import (
    OVERALL,
    Decimation,
    Domain,
    Entry,
    Fault,
    Filter,
    Gain,
    Number,
    Response,
    Stage,
    number,
)
from app.sources.metadata.rules.responses import judge_response
from app.sources.metadata.rules.units import properly_spelt
from app.sources.metadata.written import WrittenChannel, WrittenValue, exact_number, shown

_UNITS, _DECIMATION, _GAIN, _REFERENCE, _FIR, _POLYNOMIAL = 34, 57, 58, 60, 61, 62
_FILTERS: dict[int, Filter] = {
    53: "roots",
    54: "coefficients",
    55: "list",
    _FIR: "coefficients",
    _POLYNOMIAL: "polynomial",
}
_FIELDS = {
    53: {"kind": 3, "stage": 4, "takes": 5, "gives": 6, "A0": 7, "frequency": 8}
    | {"zero's real part": 10, "zero's imaginary part": 11}
    | {"pole's real part": 15, "pole's imaginary part": 16},
    54: {"kind": 3, "stage": 4, "takes": 5, "gives": 6, "numerator": 8, "denominator": 11},
    55: {"stage": 3, "takes": 4, "gives": 5},
    _DECIMATION: {"stage": 3, "input rate": 4, "decimation factor": 5},
    _GAIN: {"stage": 3, "gain": 4, "frequency": 5},
    _FIR: {"stage": 3, "symmetry": 5, "takes": 6, "gives": 7, "numerator": 9},
    _POLYNOMIAL: {"stage": 4, "takes": 5, "gives": 6},
}
"""By their numbers in the SEED manual."""
_WORDS = ("kind", "stage", "takes", "gives", "symmetry")
_IN_DICTIONARY = {41: _FIR, 42: _POLYNOMIAL, 43: 53, 44: 54, 45: 55, 47: _DECIMATION, 48: _GAIN}
_DOMAINS: dict[str, Domain] = {"A": "radians", "B": "hertz", "D": "digital"}
_SYMMETRIES = {"A": "NONE", "B": "ODD", "C": "EVEN"}
_TYPES = {"H": "HEALTH", "F": "FLAG", "M": "MAINTENANCE"}
_ROW = re.compile(r"B\d{3}F(\d\d)-(\d\d)")
_Texts = dict[int, list[str]]
"""A blockette's fields by number, each as often as it is repeated."""


@dataclass
class _Part:
    """A blockette of a response, by the names of its fields."""

    id: int
    where: str
    fields: dict[str, list[str]] = field(default_factory=dict)

    def first(self, name: str) -> str | None:
        return next(iter(self.fields.get(name, ())), None)

    def numbers(self, name: str) -> tuple[float, ...]:
        return tuple(map(number, self.fields.get(name, ())))

    def roots(self, kind: str) -> tuple[complex, ...]:
        halves = (self.numbers(f"{kind}'s {half} part") for half in ("real", "imaginary"))
        return tuple(map(complex, *halves))


def read_resp_items(text: str) -> Iterator[Item]:
    return with_networks(resp.read_stations(text, _resp_entry))


def read_dataless_items(content: bytes) -> Iterator[Item]:
    return with_networks(dataless.read_stations(content, partial(_dataless_entry, {})))


def _resp_entry(lines: Sequence[resp.Line]) -> Entry:
    blockettes: list[tuple[int, _Texts, str]] = []
    last = (0, 0)
    for line in (line for line in lines if line.key):
        id, at = int(line.key[:3]), int(line.key[4:])
        if id != last[0] or (at < last[1] and at <= 5):
            blockettes.append((id, defaultdict(list), line.where))
        last, texts = (id, at), blockettes[-1][1]
        if row := _ROW.match(line.text):
            words = line.text.split()[2:]
            for column in range(int(row[2]) - at + 1):
                texts[at + column].append("".join(words[column : column + 1]))
        elif (id, at) in ((41, 9), (_FIR, 9)):
            texts[at].append(line.text.split()[-1])
        else:
            texts[at].append(line.value)
    parts, referred = [], list[str]()
    for id, texts, where in blockettes:
        referred = texts[4] if id == _REFERENCE else referred
        if part := _part(id, texts, where, referred):
            part.fields = {n: [_resp_value(n, t) for t in own] for n, own in part.fields.items()}
            parts.append(part)
    return _with_response(resp.written_channel(lines), parts)


def _resp_value(name: str, text: str) -> str:
    """Without the description or the unit that follows it."""
    if name in ("takes", "gives"):
        return f"{text} ".partition(" - ")[0].strip(" -")
    return "".join(text.split()[:1])


def _dataless_entry(
    dictionary: dict[tuple[bool, str], list[tuple[int, _Texts]]],
    volume: dataless.Volume,
    blockettes: Sequence[dataless.Blockette],
) -> Entry:
    """`dictionary` is filled at the first channel. Units and responses have separate keys."""
    for each in () if dictionary else volume.dictionary:
        if each.id == _UNITS or each.id in _IN_DICTIONARY:
            texts = _texts(volume, each)
            entered = each.id == _UNITS, _key("".join(texts[3]))
            dictionary.setdefault(entered, []).append((each.id, texts))

    def unit(code: str) -> str:
        return "".join(t[4][0] for _, t in dictionary.get((True, _key(code)), ())[:1] if t[4])

    found: list[_Part | None] = []
    invalid = []
    for each in blockettes[1:]:
        if each.id in _FIELDS:
            found.append(_part(each.id, _texts(volume, each), each.where, []))
        for stage, key in _references(each.content) if each.id == _REFERENCE else ():
            referred = dictionary.get((False, _key(key)), ())
            found += [_part(id, texts, each.where, [stage]) for id, texts in referred]
            if not referred:
                words = f"it refers to the response {shown(key)}, which the volume does not hold"
                invalid.append(Fault("schema", words, each.where))
    parts = [part for part in found if part]
    for part in parts:
        part.fields |= {n: list(map(unit, part.fields.get(n, ()))) for n in ("takes", "gives")}
    entry = _with_response(dataless.written_channel(volume, blockettes[0]), parts)
    head = _texts(volume, blockettes[0])
    calibration = properly_spelt(unit("".join(head[9])))
    return replace(
        entry,
        types=[_TYPES[flag] for flag in "".join(head[21]) if flag in _TYPES],
        calibration_unit=WrittenValue("", calibration, entry.where) if calibration else None,
        invalid=[*entry.invalid, *invalid],
    )


def _key(code: str) -> str:
    return code.strip().lstrip("0")


def _texts(volume: dataless.Volume, blockette: dataless.Blockette) -> _Texts:
    texts: _Texts = defaultdict(list)
    for own, text in dataless.field_texts(volume, blockette):
        texts[own.id].append(text)
    return texts


def _references(content: bytes) -> Iterator[tuple[str, str]]:
    """Each stage's number with the keys of its parts."""
    text = content[9:].decode("latin-1")
    while head := re.match(r"([ \d]\d)([ \d]\d)", text, re.ASCII):
        end = 4 + 4 * int(head[2])
        yield from ((head[1], text[at : at + 4]) for at in range(4, end, 4))
        text = text[end:]


def _part(id: int, texts: _Texts, where: str, referred: list[str]) -> _Part | None:
    """An entry of the dictionary has a key and a name in place of the stage's number."""
    if id in _FIELDS:
        return _Part(id, where, {name: texts[at] for name, at in _FIELDS[id].items()})
    if (own := _IN_DICTIONARY.get(id)) is None:
        return None
    places = {n: 5 if n == "kind" else at + (own != _FIR) for n, at in _FIELDS[own].items()}
    return _Part(own, where, {n: texts[at] for n, at in places.items()} | {"stage": referred[-1:]})


def _with_response(channel: WrittenChannel, parts: Sequence[_Part]) -> Entry:
    """Stage 0 is the whole response, unless it has a filter."""
    groups = _by_stage(parts)
    whole = [g for g in groups if _number(g) == 0 and g.keys() <= {_GAIN, _POLYNOMIAL}]
    staged = sorted((g for g in groups if not any(g is each for each in whole)), key=_number)
    overall = {id: part for group in whole for id, part in group.items()}
    response = Response(
        tuple(map(_stage, staged)),
        None if _POLYNOMIAL in overall else _gain(overall.get(_GAIN), "gain"),
        has_polynomial=_POLYNOMIAL in overall,
    )
    places = {at: next(iter(group.values())).where for at, group in enumerate(staged)}
    if overall:
        places[OVERALL] = next(iter(overall.values())).where
    rate = channel.values.get("rate_hz")
    invalid = [
        Fault("schema", f"the {name} {shown(text)} is not a number", part.where)
        for part in parts
        for name, texts in part.fields.items()
        for text in texts
        if name not in _WORDS and exact_number(text) is None
    ]
    invalid += [
        Fault("schema", f"the {name} {shown(text)} is none of {', '.join(known)}", part.where)
        for part in parts
        for name, known in (("kind", "ABCD"), ("symmetry", "ABC"))
        if (text := part.first(name)) is not None and text not in list(known)
    ]
    verdict = judge_response(response, exact_number(rate.text) if rate else None)
    return Entry(**vars(channel), verdict=verdict, places=places, invalid=invalid)


def _by_stage(parts: Sequence[_Part]) -> list[dict[int, _Part]]:
    """A long list goes on in a second blockette. Any other begins a new stage."""
    groups: list[dict[int, _Part]] = []
    latest: dict[str, dict[int, _Part]] = {}
    for before, part in zip([None, *parts], parts, strict=False):
        stage = _key(part.first("stage") or "")
        group = latest.get(stage, {})
        if part.id in (54, 55, _FIR) and part.id in group and before and before.id == part.id:
            own = group[part.id]
            listed = ("numerator", "denominator")
            own.fields |= {n: own.fields[n] + part.fields[n] for n in listed if n in part.fields}
            continue
        if not group or part.id in group or (part.id in _FILTERS and group.keys() & _FILTERS):
            group = latest[stage] = {}
            groups.append(group)
        group[part.id] = part
    return groups


def _number(group: dict[int, _Part]) -> float:
    """One that cannot be read comes last."""
    value = exact_number(next(iter(group.values())).first("stage"))
    return float("inf") if value is None else value


def _gain(part: _Part | None, size: str) -> Gain | None:
    return Gain(Number(part.first(size)), Number(part.first("frequency"))) if part else None


def _stage(group: dict[int, _Part]) -> Stage:
    values: dict[str, Any] = {"gain": _gain(group.get(_GAIN), "gain")}
    if sampling := group.get(_DECIMATION):
        rates = (Number(sampling.first(name)) for name in ("input rate", "decimation factor"))
        values["decimation"] = Decimation(*rates)
    for part in (part for id, part in group.items() if id in _FILTERS):
        values |= {
            "filter": _FILTERS[part.id],
            "domain": "digital" if part.id == _FIR else _DOMAINS.get(part.first("kind") or "", ""),
            "takes": properly_spelt(part.first("takes")),
            "gives": properly_spelt(part.first("gives")),
            "normalization": _gain(part, "A0") if "A0" in part.fields else None,
            "zeros": part.roots("zero"),
            "poles": part.roots("pole"),
            "numerator": part.numbers("numerator"),
            "denominator": part.numbers("denominator"),
            "symmetry": _SYMMETRIES.get(part.first("symmetry") or "", "NONE"),
        }
    return Stage(next(iter(group.values())).first("stage"), **values)
