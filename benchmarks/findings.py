"""Findings on real faulty and healthy stations, each folder on its own, against its verdicts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from app.findings.oneoff import findings_report
from app.model.findings import FindingRow
from app.model.times import parse_time, to_seconds
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA
from benchmarks.field_verdicts import VERDICTS, WITHOUT_METADATA, Fault

_SLACK_S = 60.0


@dataclass(frozen=True)
class Score:
    outcomes: list[str]
    """For each fault: true, misnamed or missed."""
    late_s: list[float]
    """By which each true finding starts after its fault."""
    false: list[FindingRow]


def field_folders() -> list[Path]:
    sets = sorted(DATA.glob("field-*"))
    return [f for s in sets for f in sorted(each for each in s.iterdir() if each.is_dir()) or [s]]


def score(name: str, channels: Sequence[str], found: Sequence[FindingRow]) -> Score:
    """A finding is false if it names any channel, or any kind, that no verdict covers then."""
    faults, outcomes, late_s = VERDICTS[name], [], []
    found = [row for row in found if not (row.kind == "metadata" and name in WITHOUT_METADATA)]
    false = [row for row in found if not all(_is_right(row, c, faults) for c in row.channels)]
    for fault in faults:
        own = [c for c in channels if _matches(fault, c)]
        right = [
            row
            for row in found
            if row.kind in fault.kinds and row.severity in fault.severities
            and _overlaps(row, fault) and set(row.channels) & set(own)
        ]  # fmt: skip
        if set(own) <= {channel for row in right for channel in row.channels}:
            outcomes.append("true")
            late_s.append(
                min((to_seconds(r.start) - parse_time(fault.start) for r in right), key=abs)
            )
        else:
            wrong = [row for row in false if _overlaps(row, fault) and set(row.channels) & set(own)]
            outcomes.append("misnamed" if wrong else "missed")
            false = [row for row in false if row not in wrong]
    return Score(outcomes, late_s, false)


def score_folder(folder: Path) -> tuple[Score, list[FindingRow]]:
    files = FileHoldings([folder])
    found, recorded = (
        findings_report(files).results,
        [c.id for c in files.channels() if c.last_data],
    )
    return score(str(folder.relative_to(DATA)), recorded, found), found


def _matches(fault: Fault, channel: str) -> bool:
    return any(fnmatchcase(channel, pattern) for pattern in fault.channels.split())


def _overlaps(row: FindingRow, fault: Fault) -> bool:
    start, end = parse_time(fault.start) - _SLACK_S, parse_time(fault.end) + _SLACK_S
    return to_seconds(row.start) < end and to_seconds(row.last_seen) > start


def _is_right(row: FindingRow, channel: str, faults: Sequence[Fault]) -> bool:
    return any(
        _matches(fault, channel)
        and _overlaps(row, fault)
        and (
            row.kind in fault.also or (row.kind in fault.kinds and row.severity in fault.severities)
        )
        for fault in faults
    )


def main() -> None:
    total: Counter[str] = Counter()
    late_s, columns = [], ("true", "misnamed", "missed", "false")
    print(f"{'Folder':40}" + "".join(f"{name:>10}" for name in columns))
    for folder in field_folders():
        if (name := str(folder.relative_to(DATA))) not in VERDICTS:
            print(f"{name:40} has no verdicts in benchmarks/field_verdicts.py")
            continue
        result, _ = score_folder(folder)
        counts = Counter(result.outcomes) + Counter(false=len(result.false))
        total, late_s = total + counts, late_s + result.late_s
        print(f"{name:40}" + "".join(f"{counts[column]:10}" for column in columns))
        for row in result.false:
            print(f"  false: {row.station}: {row.summary}")
    print(f"{'All':40}" + "".join(f"{total[column]:10}" for column in columns))
    faults, apart = total.total() - total["false"], sorted(abs(each) / 60 for each in late_s)
    print(f"{total['true']} of {faults} faults are named rightly ({total['true'] / faults:.0%}).")
    print(
        f"Their starts are off by {apart[len(apart) // 2]:.0f} min at the median, and"
        f" {apart[-1]:.0f} at worst."
    )
