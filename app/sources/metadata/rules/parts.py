"""What the rules judge, whatever the format. A number that is absent or unreadable is NaN."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from app.model.holdings import RuleSeverity
from app.sources.metadata.written import WrittenChannel, WrittenValue, exact_number, shown

Filter = Literal["", "roots", "coefficients", "list", "polynomial"]
Domain = Literal["", "radians", "hertz", "digital"]
OVERALL = -1
"""In place of a stage's index: the sensitivity, or the response as a whole."""


@dataclass(frozen=True)
class Number:
    """With its text, for a message about one that is none."""

    text: str | None = None

    @property
    def value(self) -> float:
        return number(self.text)

    def __str__(self) -> str:
        if not self.text:
            return "missing"
        return shown(self.text) if math.isnan(self.value) else f"{self.value:.7g}"


@dataclass(frozen=True)
class Gain:
    size: Number
    frequency_hz: Number


@dataclass(frozen=True)
class Decimation:
    input_hz: Number
    factor: Number

    @property
    def output_hz(self) -> float:
        return self.input_hz.value / self.factor.value if self.factor.value > 0 else math.nan


@dataclass(frozen=True)
class Stage:
    number: str | None
    filter: Filter = ""
    domain: Domain = ""
    takes: str | None = None
    gives: str | None = None
    """Both units are None in a stage without a filter."""
    gain: Gain | None = None
    decimation: Decimation | None = None
    normalization: Gain | None = None
    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    zero_numbers: tuple[str | None, ...] = ()
    pole_numbers: tuple[str | None, ...] = ()
    numerator: tuple[float, ...] = ()
    denominator: tuple[float, ...] = ()
    symmetry: str = "NONE"

    @property
    def is_analogue(self) -> bool:
        return self.domain in ("radians", "hertz")


@dataclass(frozen=True)
class Response:
    """It holds no lines, so that equal ones are judged once."""

    stages: tuple[Stage, ...] = ()
    sensitivity: Gain | None = None
    takes: str | None = None
    gives: str | None = None
    """The sensitivity's units, where the format has them."""
    has_polynomial: bool = False
    """An overall one."""

    def name(self, at: int) -> str:
        written = (self.stages[at].number or "").strip()
        return f"stage {int(written) if written.isdecimal() and len(written) < 9 else at + 1}"


@dataclass(frozen=True)
class Fault:
    rule: str
    words: str
    where: str | int = OVERALL
    """In the file, or the index of a stage."""
    severity: RuleSeverity | None = None
    """Where it is not the rule's own."""


@dataclass(frozen=True)
class Verdict:
    """All that is kept of a response once it has been judged."""

    faults: tuple[Fault, ...]
    takes: str | None
    gives: str | None
    has_polynomial: bool


@dataclass(frozen=True)
class Entry(WrittenChannel):
    """A channel's epoch, with what only the rules ask of it."""

    verdict: Verdict | None = None
    """None without a response."""
    places: Mapping[int, str] = field(default_factory=dict)
    """Of the stages, by index."""
    types: Sequence[str] = ()
    calibration_unit: WrittenValue | None = None
    invalid: Sequence[Fault] = ()
    """What its format does not allow."""


@dataclass(frozen=True)
class Network:
    """It follows its stations."""

    where: str
    code: str
    values: Mapping[str, WrittenValue]
    description: str = ""


@dataclass(frozen=True)
class Invalid:
    """What the format does not allow, outside any channel. It precedes its station or network."""

    faults: Sequence[Fault]


def number(text: str | None) -> float:
    value = exact_number(text)
    return math.nan if value is None else value
