"""A station's or a network's findings."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.analyses.review import derived, episodes
from app.analyses.review.evidence import gather_evidence
from app.analyses.review.metadata import metadata_episodes
from app.analyses.review.station import Station, network_horizon
from app.analyses.review.wording import Words, describe, describe_metadata, long_date
from app.model.findings import Evidence, Found, Series
from app.model.holdings import Holdings
from app.model.metrics import Measured
from app.model.times import to_datetime
from core.diagnosis.causes import group_by_cause
from core.diagnosis.history import Episode
from core.metrics.coverage import subtract
from core.signal.trace import DAY_S

_STALE_DAYS = (2, 30)
"""A network silent for longer than this when it is first seen is an old archive."""


@dataclass(frozen=True)
class Review:
    found: list[tuple[Found, Evidence]]
    derived: list[Measured]


def derive_metrics(station: Station) -> tuple[list[Measured], list[tuple[Measured, list[float]]]]:
    compared = list(derived.compare_arrivals(station))
    return [
        *derived.silent_days(station),
        *derived.offsets(station),
        *(m for m, _ in compared),
    ], compared


def review_station(station: Station) -> Review:
    metrics, compared = derive_metrics(station)
    metadata, oriented = (
        list(metadata_episodes(station)),
        list(episodes.orientation_episodes(station)),
    )
    everything = [
        *episodes.waveform_episodes(station),
        *episodes.event_episodes(station, compared),
        *(episode for episode, _ in (*metadata, *oriented)),
    ]
    name_locations = len({channel.split(".")[2] for channel in station.channels}) > 1
    found = []
    for group in group_by_cause(everything):
        first = group[0]
        ends = [episode.end for episode in group if episode.end is not None]
        end = max(ends) if len(ends) == len(group) else None
        shown = [episode for episode in group if end is not None or episode.end is None]
        if fault := next((words for episode, words in metadata if episode is first), None):
            words = describe_metadata(shown, name_locations, fault)
        elif row := next((row for episode, row in oriented if episode is first), None):
            where = f"Location {row.id.split('.')[2] or '--'}: " * name_locations
            words = Words(
                "critical" if row.status == "fault" else "warning",
                where + row.summary,
                row.action or "",
            )
        else:
            words = describe(shown, name_locations, end)
        found.append(
            (_found(station, group, shown, end, words), gather_evidence(station, shown, metrics))
        )
    return Review(found, metrics)


def silent_network(
    holdings: Holdings, network: str, now: float, already_open: bool
) -> list[tuple[Found, Evidence]]:
    """Stations are judged as of the network's latest data, so its own silence is one finding."""
    horizon = network_horizon(holdings, network)
    sensors = [s for s in holdings.sensors() if s.startswith(f"{network}.")]
    if (now - horizon) / DAY_S >= _STALE_DAYS[0]:  # While a service is silent, nothing is known.
        seen = (subtract([(horizon, now)], holdings.unseen(sensor)) for sensor in sensors)
        now = max((end for spans in seen for _, end in spans), default=horizon)
    days = (now - horizon) / DAY_S
    if not (days >= _STALE_DAYS[0] and (days <= _STALE_DAYS[1] or already_open)) or days == float(
        "inf"
    ):
        return []
    found = Found(
        station=network,
        channels=[],
        kind="outage",
        detail="network",
        severity="critical",
        start=to_datetime(horizon),
        end=None,
        last_seen=to_datetime(now // DAY_S * DAY_S),
        moment=None,
        summary=f"No station of {network} has sent data since {long_date(horizon, True)}.",
        action="Check the acquisition, and that the archive is mounted and being filled.",
        simulated=any(c.simulated for c in holdings.channels() if c.id.startswith(f"{network}.")),
    )
    silence = Series(name=network, time=[found.start, found.last_seen], value=[0, 0], at_fault=True)
    return [(found, Evidence(title="Stations that send data", series=[silence]))]


def _found(
    station: Station,
    group: Sequence[Episode],
    shown: Sequence[Episode],
    end: float | None,
    words: Words,
) -> Found:
    first = group[0]
    return Found(
        station=station.id,
        channels=sorted(episode.channel for episode in shown),
        kind=first.symptom.kind,
        detail=first.symptom.detail,
        start=to_datetime(first.start),
        end=None if end is None else to_datetime(end),
        last_seen=to_datetime(max(episode.last_seen for episode in group)),
        moment=to_datetime(first.symptom.moment) if first.symptom.moment else None,
        simulated=station.simulated,
        **vars(words),
    )
