"""Monitors: analysts' own rules on a metric or a health channel."""

import re
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from app.model.codes import as_scope, matches_pattern, names_ground_motion
from app.model.findings import Diagnosis, Severity
from app.model.health import COUNTS, QUANTITIES
from app.model.metrics import METRICS
from app.model.rows import Given, Note, Row, Time

Comparison = Literal["above", "below", "beyond"]
Period = Literal["hours", "days"]
PERIODS_S: dict[Period, float] = {"hours": 3600.0, "days": 86400.0}
LOOKS_BACK_DAYS = 30
_LONGEST_DAYS = 90


class Measure(NamedTuple):
    title: str
    unit: str


OF_HEALTH: dict[str, Measure] = {
    **{name: Measure(meaning.title, meaning.unit) for name, meaning in QUANTITIES.items()},
    COUNTS: Measure("Reading", COUNTS),
}
MEASURES = OF_HEALTH | {name: Measure(each.title, each.unit) for name, each in METRICS.items()}


def _one_line(text: str) -> str:
    """Without the signs that would break a header, or turn a line's direction."""
    return " ".join("".join(c for c in text if c.isprintable() or c.isspace()).split())


def _named(text: str) -> str:
    if not text:
        raise ValueError("a monitor needs a name")
    return text


def _measure(name: str) -> str:
    if name not in MEASURES:
        raise ValueError(f"there is no measure {name!r}; these are: {', '.join(MEASURES)}")
    return name


def _listed(value: Any) -> Any:
    return re.findall(r"[^\s,;]+", value) if isinstance(value, str) else value


def _pattern(text: str) -> str:
    pattern = as_scope(text)
    if not pattern or not re.fullmatch(r"([A-Z0-9_?*+-]{0,16}\.){0,3}[A-Z0-9_?*+-]{1,16}", pattern):
        raise ValueError(f"{text!r} is not a selection like IU, IU.ANMO or IU.*.00.BH?")
    return pattern


Line = Annotated[Note, AfterValidator(_one_line)]


class NewMonitor(Given):
    """It is raised by a channel beyond `limit` in `count` of the last `window` periods."""

    name: Annotated[Line, Field(max_length=80), AfterValidator(_named)]
    select: Annotated[
        list[Annotated[str, AfterValidator(_pattern)]],
        Field(min_length=1, max_length=40),
        BeforeValidator(_listed),
    ] = ["*"]
    """Networks, stations or channels, with * and ?, as a list or as text."""
    measure: Annotated[str, AfterValidator(_measure)]
    """A metric, a health channel's quantity, or `counts` for a health channel as it is recorded."""
    comparison: Comparison
    """`beyond` is above the limit with either sign."""
    limit: Annotated[float, Field(ge=-1e15, le=1e15)]
    count: Annotated[int, Field(ge=1)] = 1
    window: Annotated[int, Field(ge=1)] = 1
    period: Period = "days"
    severity: Severity = "warning"
    action: Annotated[Line, Field(max_length=500)] = ""
    """What its findings tell people to do."""

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.count > self.window:
            raise ValueError(f"{self.count} of the last {self.window} {self.period} cannot be met")
        if self.window > _LONGEST_DAYS * PERIODS_S["days"] // PERIODS_S[self.period]:
            raise ValueError(f"a monitor counts over {_LONGEST_DAYS} days at most")
        if self.period == "hours" and self.measure in METRICS:
            raise ValueError(f"{self.measure} has no value for each hour; count days")
        if self.comparison == "beyond" and self.limit < 0:
            raise ValueError("a limit for either sign is not negative")
        return self

    def selects(self, channel: str) -> bool:
        """A metric is of ground motion, unless the selection spells out another channel's code."""
        is_apart = self.measure in METRICS and not names_ground_motion(channel)
        return any(
            matches_pattern(channel, pattern)
            and not (is_apart and not "".join(pattern.split(".")[3:]).strip("*?"))
            for pattern in self.select
        )


class MonitorRow(NewMonitor):
    id: int
    saved: Time
    """When it was made or last changed. It judges from 30 days before."""
    author: str | None


class MonitorPreview(Row):
    """What a monitor would raise if it were saved now."""

    channels: int
    """That it selects, and that have values in the last month."""
    low: float | None
    """The least of those values."""
    high: float | None
    findings: list[Diagnosis]
    """Those that last come first, and then the latest."""
