"""The numbers and the units of a response's stages."""

from collections.abc import Sequence
from itertools import pairwise

from obspy.core.inventory import ResponseStage

from app.sources.metadata.chain import Chain, Stage, UnusableStages
from app.sources.metadata.units import MotionUnit, parse_motion_unit
from app.sources.metadata.written import shown
from core.errors import NotComputable

_NO_UNIT = ("", "NONE", "UNKNOWN")


def mend_numbers(chain: Chain) -> bool:
    """The order is that of the numbers or of the file, whichever the units bear out.

    Returns whether the numbers leave room for a stage that is missing.
    """
    numbers = [stage.stage_sequence_number for stage in chain.stages]
    expected = list(range(1, len(numbers) + 1))
    if numbers == expected:
        return False
    order = "the order of the file"
    by_number = sorted(chain.stages, key=lambda stage: stage.stage_sequence_number)
    if sorted(numbers) == expected and _disorder(by_number) <= _disorder(chain.stages):
        order = "the order of their numbers"
    first = next(s for at, s in enumerate(chain.stages, 1) if s.stage_sequence_number != at)
    listed = ", ".join(str(number) if number >= 0 else "?" for number in numbers)
    chain.note(first, f"is misnumbered: the stages run {listed}; they are taken in {order}")
    if order.endswith("numbers"):
        chain.stages[:] = by_number
    for number, stage in enumerate(chain.stages, 1):
        stage.stage_sequence_number = number
    return max(numbers) > len(numbers)


def lacks_link(chain: Chain) -> bool:
    """Whether the units skip a step on the way to counts."""
    return bool(_breaks(chain.stages)) or _kind(chain.stages[-1].output_units) == "V"


def mend_units(chain: Chain, gains_agree: bool) -> None:
    """Only the first stage's input bears on the result, so the others are just reported."""
    for before, stage in _breaks(chain.stages):
        chain.note(
            stage,
            f"takes {shown(stage.input_units)}, but follows one that gives"
            f" {shown(before.output_units)}; these units are passed over",
        )
    for stage in chain.stages[1:]:
        if type(stage) is not ResponseStage and not _kind(stage.input_units):
            chain.note(stage, "has no input units; those of the stage before it are taken")
    first, overall = chain.stages[0], getattr(chain.sensitivity, "input_units", None)
    own, stated = motion_unit(first.input_units), motion_unit(overall)
    if stated is None or own == stated:
        return
    conflict = (
        f"takes {shown(first.input_units or '')}, and the stated sensitivity {shown(overall or '')}"
    )
    if own is not None:
        chain.note(first, f"{conflict}; the stage's unit is taken")
    elif gains_agree:
        chain.note(first, f"{conflict}; the sensitivity's unit is taken")
        first.input_units = overall
    else:
        raise UnusableStages(chain.flaw(first, f"{conflict}, so the sensor's stage is missing"))


def motion_unit(name: str | None) -> MotionUnit | None:
    try:
        return parse_motion_unit(name)
    except NotComputable:
        return None


def is_counts(unit: str | None) -> bool:
    return _kind(unit) == "COUNT"


def _kind(unit: str | None) -> MotionUnit | str:
    """The same for all spellings of a unit, and empty for none."""
    name = (unit or "").split(" - ")[0].strip().upper()
    if "COUNT" in name and "/" not in name:
        return "COUNT"
    if name in ("VOLT", "VOLTS"):
        return "V"
    return "" if name in _NO_UNIT else motion_unit(name) or name


def _breaks(stages: Sequence[Stage]) -> list[tuple[Stage, Stage]]:
    """A stage that is only a gain has no units of its own, and may stand for any step."""
    return [
        (before, stage)
        for before, stage in pairwise(stages)
        if ResponseStage not in (type(before), type(stage))
        and "" not in (units := {_kind(before.output_units), _kind(stage.input_units)})
        and len(units) > 1
    ]


def _disorder(stages: Sequence[Stage]) -> int:
    return len(_breaks(stages)) + (motion_unit(stages[0].input_units) is None)
