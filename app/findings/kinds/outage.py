"""No data from a channel while its network goes on, or from a whole network."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from app.findings import field, panels, plots
from app.findings.context import Station
from app.findings.kind import Advice, Alarm, Case, Kind, Limit, case_of
from app.findings.network import Network
from app.findings.wording import Fault, duration, long_date
from app.model.codes import station_of, within_station
from app.model.findings import Diagnosis, Evidence, Panel
from app.model.times import to_datetime, to_seconds
from core.diagnosis._sketch import HOUR_S
from core.diagnosis.history import Episode
from core.diagnosis.limits import Limits
from core.signal.trace import DAY_S


@dataclass(frozen=True)
class Silence:
    hours: float
    bursts: bool
    """It woke for a short while."""


OUTAGE_HOURS = Limit(
    "outage_hours",
    Limits.outage_hours,
    "Time without data that is an outage, h",
    "Links that buffer, and archives that are filled twice a day, lag by less.",
)
_SPILL_S = 3600.0
"""By which files and channels differ about where a day ends."""
_CHECK = "Check the station's power and link, then the acquisition."


class Outage(Kind[Silence]):
    name, title, depth, vital = "outage", "Outage", 1, True
    check = "Data keep arriving"
    raised_by = "No data while the network went on, or none from the whole network"
    means_down = True
    on_site = (
        field.MEASURE_BATTERY,
        "See whether the digitizer runs and records, and whether the modem has a link.",
        field.COPY_DATA,
    )
    bring = (field.METER, field.BATTERY, field.MODEM, field.LAPTOP, field.CARD)
    limits = (OUTAGE_HOURS,)

    def find(self, station: Station, channel: str) -> Iterator[Case[Silence]]:
        for hole in station.holes(channel):
            if hole.symptom.kind == self.name and not _is_the_networks(station, hole):
                bursts = any(
                    hole.start < a < hole.last_seen - 1 for a, _ in station.covered(channel)
                )
                yield case_of(hole, Silence(hole.symptom.figures["hours"], bursts))

    def find_in_network(self, network: Network) -> Iterator[tuple[Diagnosis, Evidence]]:
        """Stations are judged as of the network's latest data, so its silence is one finding.

        A simulated archive is not expected to grow.
        """
        end = network.archives.end
        for old in network.lasting:
            if end > (start := to_seconds(old.start)) + _SPILL_S:
                resumed = network.first_data_after(start + _SPILL_S)
                yield _silence(
                    network, start, start if resumed <= start + _SPILL_S else resumed, True
                )
        if not network.simulated and (until := _silent_until(network)):
            yield _silence(network, end, until, False)

    def is_mended(self, station: Station, found: Diagnosis, vanished: bool) -> bool:
        since = to_seconds(found.start) + _SPILL_S
        return any(station.covered(channel)[-1][1] > since for channel in found.channels)

    def describe(self, fault: Fault[Silence]) -> Advice:
        summary = fault.says(
            "sent", "sent", "no data" + " but brief bursts" * fault.evidence.bursts, exact=True
        )
        return Advice(
            "critical",
            f"{summary} That is {duration(3600 * fault.evidence.hours)}.",
            _CHECK,
        )

    def plot(self, fault: Fault[Silence]) -> Evidence:
        start = fault.first.start
        span = (start - 6 * HOUR_S, min(fault.first.last_seen, start + 2 * DAY_S) + 3 * HOUR_S)
        return plots.metric_course(fault, "percent_availability").beside(
            panels.overview(
                fault, "Range of counts", span, "The record stops while another goes on."
            )
        )


def silent_station(since: float, repeats: bool) -> Alarm:
    """On a stream."""
    summary = f"The station has been silent since {long_date(since, True)}."
    if repeats:
        summary = f"The station sends only records from before {long_date(since, True)}."
        return Alarm(Outage.name, "old", "critical", since, summary, "Check its clock and GNSS.")
    return Alarm(Outage.name, "silent", "critical", since, summary, _CHECK)


def silent_channels(ends: Mapping[str, float]) -> Alarm:
    names, since = ", ".join(map(within_station, sorted(ends))), min(ends.values())
    summary = f"The station goes on, but has sent no {names} since {long_date(since, True)}."
    return Alarm(Outage.name, names, "critical", since, summary, "Check the digitizer's channels.")


def _is_the_networks(station: Station, hole: Episode) -> bool:
    """It began with the whole network's silence, and has not outlasted it by much."""
    slack_s = 3600 * station.limit(hole.channel, OUTAGE_HOURS)
    return any(
        abs(hole.start - to_seconds(shared.start)) < slack_s
        and hole.last_seen < (to_seconds(shared.end) if shared.end else math.inf) + slack_s
        for shared in station.shared_findings
    )


def _silent_until(network: Network) -> float | None:
    """A day that was due must lack its end: an archive that is filled by whole days never does."""
    end, origins = network.archives.end, network.archives.origins
    if all(end > origins[channel].seen - _SPILL_S for channel in network.archives.ends):
        return None
    # While a source cannot be read, the network may well be sending to it.
    if any(origins[c].seen < origins[c].due for c in network.awaited) and not network.lasting:
        return None
    for channel in (c for c in network.awaited if end <= origins[c].seen - _SPILL_S):
        watched = network.watched_since(channel, end)
        hours = sum(last - first for first, last in watched) / 3600
        if hours >= network.limit(OUTAGE_HOURS) and network.is_continuous(channel):
            return min(watched[-1][1], origins[channel].seen)
    return None


def _silence(
    network: Network, start: float, until: float, over: bool
) -> tuple[Diagnosis, Evidence]:
    code, since = network.code, long_date(start, True)
    summary = f"No station of {code} has sent data since {since}."
    if over:
        summary = f"No station of {code} sent data from {since} to {long_date(until, True)}."
    if until <= start:
        summary = f"The data of {code} after {since} came late, and have now arrived."
    found = Diagnosis(
        station=code,
        channels=[],
        kind=Outage.name,
        detail="network",
        severity="critical",
        start=to_datetime(start),
        end=to_datetime(until) if over else None,
        last_seen=to_datetime(until),
        moment=None,
        summary=summary,
        action="Check the acquisition, and whatever fills the archive. If that is always so late,"
        " give the source a delay with --delay-hours.",
        simulated=False,
    )
    return found, Evidence(title="", series=[], panels=[_last_data(network, start, until)])


def _last_data(network: Network, start: float, until: float) -> Panel:
    ends: dict[str, float] = {}
    for channel, end in network.archives.ends.items():
        ends[station_of(channel)] = max(end, ends.get(station_of(channel), end))
    first = start - max(until - start, DAY_S)
    times = sorted({first, start, until, *(end for end in ends.values() if first < end < start)})
    sending = [sum(end > time for end in ends.values()) * (time < start) for time in times]
    steps = np.repeat(times, 2)[1:-1] - first, np.repeat(sending, 2)[:-2]
    return Panel(
        title="Stations that send data",
        caption="All stop together, so the cause is one that they share.",
        x_title="UTC",
        y_title="Stations",
        scale="time",
        origin=to_datetime(first),
        curves=[panels.curve(network.code, *steps, "fault")],
        marks=[(start - first, until - first)],
    )


KIND = Outage()
