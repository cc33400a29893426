"""A channel's response from SEED's blockettes, which dataless volumes and RESP files share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from obspy.io.xseed import Parser
from obspy.io.xseed.blockette import Blockette057

from app.model.flaws import RESPONSE, Flaw
from app.sources.metadata.stages import check_response, unreadable_response
from app.sources.metadata.written import CheckedResponse, exact_number, plain_number, shown

_FILTERS = (53, 54, 55, 56, 61, 62)
_GAIN = 58
_CHOICES = {
    53: ("transfer_function_types", "ABD", "A"),
    54: ("response_type", "ABD", "D"),
    61: ("symmetry_code", "ABC", "A"),
}


@dataclass(frozen=True)
class PlacedBlockette:
    blockette: Any
    where: str


def mend_number(text: str, name: str, where: str) -> tuple[str, list[Flaw]]:
    """ObsPy takes a number that it cannot read as zero, so such a one becomes NaN."""
    if exact_number(text) is not None:
        return text, []
    value = plain_number(text)
    remedy = "is not a number" if value is None else f"is taken as {value:.10g}"
    words = f"{RESPONSE} has the {name} {shown(text.strip())}, which {remedy}"
    return "nan" if value is None else f"{value:g}", [Flaw(where, words)]


def blockette_response(
    parser: Parser, parts: Sequence[PlacedBlockette], rate_hz: float | None, known: Sequence[Flaw]
) -> CheckedResponse:
    """`parts` begin with the channel's own blockette, and `parser` has the abbreviations."""
    head, flaws = parts[0], list(known)
    staged = [part for part in parts if hasattr(part.blockette, "stage_sequence_number")]
    flaws += _renumber(staged) + _mend_choices(staged)
    blockettes = [part.blockette for part in parts] + _missing_decimations(staged)
    places = {_number(part): part.where for part in reversed(staged)}
    overall = [
        part.blockette for part in staged if (part.blockette.id, _number(part)) == (_GAIN, 0)
    ]
    response = None
    for attempt in (blockettes, [head.blockette, *overall[-1:]]):
        try:
            response = parser.get_response_for_channel(attempt, "")
            break
        except Exception as error:  # ObsPy raises whatever its parser happens to meet.
            flaws.append(unreadable_response(head.where, error))
    stages = response.response_stages if response else []
    return check_response(
        response,
        head.blockette.channel_identifier,
        rate_hz,
        places.get(0, head.where),
        [places.get(stage.stage_sequence_number, head.where) for stage in stages],
        flaws,
    )


def _number(part: PlacedBlockette) -> int:
    number = part.blockette.stage_sequence_number
    return number if isinstance(number, int) else -1


def _renumber(staged: Sequence[PlacedBlockette]) -> list[Flaw]:
    """ObsPy sorts blockettes by their numbers, and keeps one of those that share a number."""
    stages: list[list[PlacedBlockette]] = []
    for part in staged:
        last = stages[-1][-1].blockette.id if stages else _GAIN
        if last == _GAIN or (part.blockette.id in _FILTERS and part.blockette.id != last):
            stages.append([])
        stages[-1].append(part)
    proper = [s for s in stages if _number(s[0]) != 0 or s[0].blockette.id not in (_GAIN, 62)]
    filtering = [stage for stage in proper if stage[0].blockette.id in _FILTERS]
    numbers = [_number(stage[0]) for stage in filtering]
    gains = sum(part.blockette.id == _GAIN for part in staged)
    wrong = [
        stage
        for at, stage in enumerate(filtering)
        if (numbers[at] <= 0 and gains > 1)
        or numbers[at] in numbers[:at]
        or len({_number(part) for part in stage} - {0}) > 1
    ]
    if not wrong:
        return []
    listed = ", ".join(str(_number(stage[0])) for stage in proper)
    words = f"{RESPONSE}'s stage {_number(wrong[0][0])} is misnumbered: the stages run {listed}"
    for number, stage in enumerate(proper, 1):
        is_overall = _number(stage[-1]) == 0 and _number(stage[0]) != 0 and stage is stages[-1]
        for part in stage[:-1] if is_overall else stage:
            part.blockette.stage_sequence_number = number
    return [Flaw(wrong[0][0].where, f"{words}; they are taken in the order of the file")]


def _mend_choices(staged: Sequence[PlacedBlockette]) -> list[Flaw]:
    flaws = []
    for part in (part for part in staged if part.blockette.id in _CHOICES):
        name, known, usual = _CHOICES[part.blockette.id]
        if getattr(part.blockette, name, None) not in list(known):
            setattr(part.blockette, name, usual)
            words = f"has no known {name.replace('_', ' ').removesuffix('s')}; {usual} is tried"
            flaws.append(Flaw(part.where, f"{RESPONSE}'s stage {_number(part)} {words}"))
    return flaws


def _missing_decimations(staged: Sequence[PlacedBlockette]) -> list[Any]:
    """ObsPy refuses coefficients without one. Its values are found later, as in any format."""
    having, needing = ({_number(p) for p in staged if p.blockette.id == id} for id in (57, 54))
    blanks = []
    for number in needing - having:
        blank = Blockette057()
        blank.stage_sequence_number = number
        blank.input_sample_rate = blank.estimated_delay = blank.correction_applied = None
        blank.decimation_factor = blank.decimation_offset = None
        blanks.append(blank)
    return blanks
