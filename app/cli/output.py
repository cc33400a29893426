"""What commands share: reading their files, and printing progress, a table or JSON."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from rich.progress import Progress

    from app.analyses.oneoff import Report, Result
    from app.model.sources import NotedRow
    from app.sources.file_holdings import FileHoldings

_MOST_NOTED, _MOST_NOTES = 12, 12
_WORDS = ("Id", "Metric", "Finding", "Note", "Message")


def load_files(*groups: Sequence[Path] | None, day_first: bool | None) -> "FileHoldings":
    from app.sources.file_holdings import FileHoldings

    files = FileHoldings((path for group in groups for path in group or ()), day_first)
    print_notes(files.noted())
    return files


def print_notes(noted: Sequence["NotedRow"]) -> None:
    for line in note_lines(noted):
        print(line, file=sys.stderr)


def note_lines(noted: Sequence["NotedRow"], rest: str = "") -> Iterator[str]:
    """A screenful or two, however large the archive. `rest` says where the others are."""
    for row in noted[:_MOST_NOTED]:
        yield f"read {row.path}{f' and {row.files - 1:,} more' if row.files > 1 else ''}:"
        yield from (f"  {note}" for note in row.notes[:_MOST_NOTES])
        if len(row.notes) > _MOST_NOTES:
            yield f"  and {len(row.notes) - _MOST_NOTES:,} more note(s){rest}"
    if others := sum(row.files for row in noted[_MOST_NOTED:]):
        yield f"and {others:,} more file(s) with notes{rest}"


def cell(value: float | None, digits: int, sign: bool = False) -> str:
    return "" if value is None else f"{value:{'+' * sign}.{digits}f}"


def print_report(
    report: "Report[Result]",
    files: "FileHoldings",
    as_json: bool,
    title: str,
    cells: Callable[["Result"], dict[str, str]],
) -> None:
    """Fails only when there were no waveforms at all: a reason is an answer."""
    print_answer(report.results, [*report.skipped, *files.problems.items()], as_json, title, cells)
    if not files.sensors():
        print("stationwatch: no waveforms were found in the paths given", file=sys.stderr)
        raise typer.Exit(1)


def print_answer(
    results: Sequence["Result"],
    skipped: Sequence[tuple[str, str]],
    as_json: bool,
    title: str,
    cells: Callable[["Result"], dict[str, str]],
) -> None:
    if as_json:
        answer = {
            "results": [row.model_dump(mode="json") for row in results],
            "skipped": [{"id": name, "reason": reason} for name, reason in skipped],
        }
        print(json.dumps(answer, allow_nan=False))
    else:
        rows = [{"Id": _name(row.model_dump())} | cells(row) for row in results]
        if rows:
            _print_table(title, rows)
        for name, reason in skipped:
            print(f"skipped {name}: {reason}", file=sys.stderr)


def progress_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )


def _name(row: dict[str, object]) -> str:
    return f"{row.get('id', '')}{' (simulated)' if row.get('simulated') else ''}"


def _print_table(title: str, rows: list[dict[str, str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD)
    for heading in rows[0]:
        table.add_column(heading, justify="left" if heading in _WORDS else "right", max_width=80)
    for row in rows:
        table.add_row(*map(Text, row.values()))
    Console(width=200).print(table)
