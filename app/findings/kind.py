"""What a kind of finding is made of. Each file in `kinds` defines one, as `KIND`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from statistics import median
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

from app.model.codes import sensor_of
from app.model.findings import Diagnosis, Evidence, Severity
from core.diagnosis.history import Episode
from core.errors import NotComputable
from core.metrics.coverage import Interval
from core.signal.trace import DAY_S

if TYPE_CHECKING:
    from app.analyses.activity.series import Energies
    from app.findings.context import Station
    from app.findings.network import Network
    from app.findings.today import Today
    from app.findings.wording import Fault
    from app.model.instruments import InstrumentRow

E = TypeVar("E")
"""A kind's evidence: a frozen dataclass."""
Reach = Literal["channel", "sensor", "station"]
"""How near a cause must be to explain an effect."""
_SIGNAL_DEPTHS, _CORRECTED_DEPTHS = range(5, 100), range(110, 140)


class Hidden(NotComputable):
    """A deeper fault leaves nothing to judge. A shallower one gives way to it."""


@dataclass(frozen=True)
class Limit:
    """One that an analyst can set."""

    name: str
    default: float
    meaning: str
    reason: str


@dataclass(frozen=True)
class Sign(Generic[E]):
    """What a kind saw on one day. It may have begun on an earlier one."""

    start: float
    end: float
    evidence: E
    detail: str = ""
    """Tells the kind's episodes apart."""
    moment: float | None = None
    """Where to look in the waveforms."""
    least_days: int = 1
    """That it must last to be believed."""
    hides: bool = True
    """Its span is left out by shallower kinds, and is not normal."""
    over: bool = False
    """The day shows it to have ended. What may recur is over only after a day without it."""


@dataclass(frozen=True)
class Case(Generic[E]):
    """An episode on one channel."""

    channel: str
    evidence: E
    start: float
    end: float | None
    """None while it lasts."""
    last_seen: float
    detail: str = ""
    moment: float | None = None
    days: int = 1
    """On which it was seen."""
    spans: Sequence[Interval] = ()
    """Of its data that are spoilt, if not all from its start to its end."""
    by_day: Sequence[E] = ()
    """Each day's evidence, of one that lasts."""


@dataclass(frozen=True)
class Advice:
    severity: Severity
    summary: str
    action: str


@dataclass(frozen=True)
class Alarm:
    """What a stream shows now."""

    kind: str
    stage: str
    """When it changes, so do the finding's words."""
    severity: Severity
    start: float
    summary: str
    action: str


class Kind(Generic[E]):
    name: ClassVar[str]
    title: ClassVar[str]
    check: ClassVar[str]
    """What holds at a station that passes. Empty for a kind that is not about stations."""
    raised_by: ClassVar[str]
    limits: ClassVar[tuple[Limit, ...]] = ()
    depth: ClassVar[int]
    """A kind with a lower number is a deeper cause, and is judged first. Faults of the signal
    itself lie from 5 to 99."""
    explained_by: ClassVar[Mapping[str, Reach]] = {}
    explains: ClassVar[Mapping[str, Reach]] = {}
    """The same from the other side, so that a new kind changes no older one."""
    continued_by: ClassVar[tuple[str, ...]] = ()
    """Of a stream's alarm: the other kinds under which a review may find the same fault."""
    joins_channels: ClassVar[bool] = True
    """Channels that fail together share a finding."""
    vital: ClassVar[bool] = False
    """A station is neither healthy nor graded unless this check was made."""
    at_desk: ClassVar[bool] = False
    """It is mended without a visit."""
    on_site: ClassVar[tuple[str, ...]] = ()
    """What to check at the station. With `bring`, it makes the field sheet."""
    bring: ClassVar[tuple[str, ...]] = ()
    means_down: ClassVar[bool] = False
    """While it lasts, its channels give nothing of use."""
    of_whole_epoch: ClassVar[bool] = False
    """It is measured over an epoch, and so cannot show what a visit within that has changed."""
    spoils_data: ClassVar[bool] = False
    """A researcher should leave out its spans."""
    against_normal: ClassVar[bool] = False
    """It is a change from the channel's own past, so a new normal ends it."""
    view: ClassVar[str] = "metrics"
    """The station's tab that shows more of it."""

    @property
    def is_of_signal(self) -> bool:
        """As against its presence, its time or its metadata."""
        return self.depth in _SIGNAL_DEPTHS

    @property
    def outlasts_station(self) -> bool:
        """It is corrected in the archive, so neither maintenance nor a closed epoch ends it."""
        return self.at_desk or self.depth in _CORRECTED_DEPTHS

    def channels(self, station: Station) -> Sequence[str]:
        return station.channels

    def checked(self, station: Station) -> Sequence[str]:
        """The channels that its check speaks of, and whose retirement ends it."""
        return station.channels

    def why_unchecked(self) -> str:
        """At a station that has none of them."""
        return "no channel records ground motion"

    def unsuited(self, instrument: InstrumentRow) -> str | None:
        """Why it does not apply to an instrument."""
        return None

    def find(self, station: Station, channel: str) -> Iterable[Case[E]]:
        """Raises `NotComputable` where the check cannot be made."""
        return ()

    def find_in_network(self, network: Network) -> Iterable[tuple[Diagnosis, Evidence]]:
        return ()

    def find_in_group(
        self, subject: str, energies: Energies
    ) -> Iterable[tuple[Diagnosis, Evidence]]:
        return ()

    def follows_from(self, case: Case[E], kind: Kind[Any], cause: Case[Any]) -> bool:
        """The cause must be near enough, and cover most of the case's time."""
        reach = self.explained_by.get(kind.name)
        return reach is not None and covers(cause, case, reach)

    def accounts_for(self, case: Case[E], kind: Kind[Any], effect: Case[Any]) -> bool:
        reach = self.explains.get(kind.name)
        return reach is not None and covers(case, effect, reach)

    def takes_over(self, kind: Kind[Any]) -> bool:
        """Whether a fault of another kind, which ends as this one begins, has only given way."""
        hides = self.is_of_signal and kind.is_of_signal and self.depth < kind.depth
        return hides or kind.name in self.explains or self.name in kind.explained_by

    def spoilt_channels(self, case: Case[E]) -> Sequence[str]:
        """Whose spans a researcher should leave out."""
        return [case.channel] * self.spoils_data

    def sizes(self, evidence: E) -> Mapping[str, float]:
        """Figures in proportion to the harm, by which a dismissed fault is seen to grow."""
        return {}

    def is_mended(self, station: Station, found: Diagnosis, vanished: bool) -> bool:
        """Whether it may be called recovered, now that it has ended or is no longer found."""
        return not vanished

    def describe(self, fault: Fault[E]) -> Advice:
        raise NotImplementedError

    def plot(self, fault: Fault[E]) -> Evidence:
        raise NotImplementedError


class DailyKind(Kind[E]):
    """Judged day by day, in order. Its signs are kept from night to night, and are its state."""

    evidence: ClassVar[type]

    def inputs(self, station: Station, channel: str) -> object:
        """What it takes from the whole history. When that changes, all days are judged anew."""
        return None

    def judge(self, today: Today) -> Iterable[Sign[E]]:
        """Raises `NotComputable` where the day cannot tell."""
        raise NotImplementedError

    def sum_up(self, seen: Sequence[E]) -> E:
        """An episode's evidence from that of its signs."""
        return typical(seen)

    def believes(self, station: Station, case: Case[E]) -> bool:
        """Whether an episode's signs add up to a finding."""
        return True


def hidden_by(cause: Kind[Any]) -> str:
    return f"it is hidden by another finding: {cause.title.lower()}"


def typical(seen: Sequence[Any]) -> Any:
    """The median of each figure, and the first of all else."""
    first = seen[0]
    figures = [f.name for f in fields(first) if type(getattr(first, f.name)) in (int, float)]
    return replace(first, **{name: median(getattr(e, name) for e in seen) for name in figures})


def covers(cause: Case[Any], effect: Case[Any], reach: Reach) -> bool:
    near = {
        "channel": cause.channel == effect.channel,
        "sensor": sensor_of(cause.channel) == sensor_of(effect.channel),
        "station": True,
    }[reach]
    end = min(cause.end or math.inf, effect.last_seen)
    shared = end - max(cause.start - DAY_S, effect.start)
    return near and shared >= 0.5 * (effect.last_seen - effect.start)


def case_of(episode: Episode, evidence: E) -> Case[E]:
    """From a detector of `core` that finds whole episodes."""
    symptom, times = episode.symptom, (episode.start, episode.end, episode.last_seen)
    days = round(symptom.figures.get("days", 1))
    return Case(episode.channel, evidence, *times, symptom.detail, symptom.moment, days)
