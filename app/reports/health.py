"""Numbers that show whether the installation itself is well."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from app.model.findings import ACTIVE, SEVERITIES
from app.store.database import Connection, database_bytes
from app.store.findings import list_findings
from app.store.jobs import count_pending, count_workers
from app.store.messages import count_failing
from app.store.queries import Slice
from app.store.runs import list_runs
from app.store.sources import source_problems


@dataclass(frozen=True)
class Gauge:
    name: str
    meaning: str
    values: Mapping[str, float]
    label: str = ""


def gauges(connection: Connection) -> list[Gauge]:
    last = next((run for run in list_runs(connection, Slice(5)) if run.finished_at), None)
    active = Counter(finding.severity for finding in list_findings(connection, states=ACTIVE))
    return [
        Gauge("workers", "Workers that are alive.", {"": count_workers(connection)}),
        Gauge("jobs", "Jobs that have not ended.", count_pending(connection), "state"),
        Gauge(
            "last_pass_finished_timestamp_seconds",
            "When the last pass finished.",
            {"": last.finished_at.timestamp()} if last and last.finished_at else {},
        ),
        Gauge(
            "last_pass_units",
            "Units of the last finished pass.",
            last.model_dump(include={"done", "skipped", "failed"}) if last else {},
            "outcome",
        ),
        Gauge("findings", "Open and acknowledged.", {s: active[s] for s in SEVERITIES}, "severity"),
        Gauge(
            "sources_with_problem", "At their last scan.", {"": len(source_problems(connection))}
        ),
        Gauge("notifications_failing", "Tried and not delivered.", {"": count_failing(connection)}),
        Gauge("database_bytes", "The size of the database.", {"": database_bytes(connection)}),
    ]
