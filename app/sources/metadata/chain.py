"""A response that is being mended, and what has been said about it."""

import math
from collections.abc import Sequence
from typing import Any

from obspy.core.inventory import Response

from app.model.flaws import RESPONSE, Flaw

Stage = Any
"""One of ObsPy's stages."""


class UnusableStages(Exception):
    """Nothing says what the stages should have been."""

    def __init__(self, flaw: Flaw) -> None:
        self.flaw = flaw


class Chain:
    """Stages are named by the numbers and the lines that they have in the file."""

    def __init__(self, response: Response, where: str, stage_places: Sequence[str]) -> None:
        self.response, self.where = response, where
        self.stages: list[Stage] = response.response_stages
        self.sensitivity = response.instrument_sensitivity
        self.flaws: list[Flaw] = []
        places = stage_places if len(stage_places) == len(self.stages) else ()
        self._places = dict(zip(map(id, self.stages), places, strict=False))
        self._numbers = {
            id(stage): at if stage.stage_sequence_number < 0 else stage.stage_sequence_number
            for at, stage in enumerate(self.stages, 1)
        }

    @property
    def stated(self) -> float | None:
        """The overall sensitivity, if it has a usable one."""
        value = self.sensitivity and self.sensitivity.value
        return float(value) if is_number(value) and value else None

    def flaw(self, stage: Stage | None, words: str) -> Flaw:
        if stage is None:
            return Flaw(self.where, f"{RESPONSE}'s {words}")
        where = self._places.get(id(stage), self.where)
        return Flaw(where, f"{RESPONSE}'s stage {self._numbers[id(stage)]} {words}")

    def note(self, stage: Stage | None, words: str) -> None:
        self.flaws.append(self.flaw(stage, words))


def is_number(value: Any) -> bool:
    return value is not None and math.isfinite(value)


def is_positive(value: Any) -> bool:
    return is_number(value) and value > 0
