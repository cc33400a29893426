"""Commands that add and forget sources."""

import sys
from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import DayFirst, Home, Paths, Select, find_home, open_workspace, record_command
from app.cli.output import note_lines, progress_bar
from app.cli.streams import remove_if_stream
from core.errors import BadInput, NotFound

if TYPE_CHECKING:
    from app.jobs.workspace import Workspace

_MOST_LISTED, _MOST_ALIKE = 40, 10
_KINDS = {
    "waveforms": "waveform file(s)",
    "metadata": "metadata file(s)",
    "catalogue": "catalogue(s)",
    "log": "log(s)",
    "set aside": "set aside",
    "passed over": "outside the selection",
}
_NEXT = "Next: `stationwatch run` computes, and `stationwatch serve` shows the results."
_DAY = ["%Y-%m-%d"]


Delay = Annotated[
    float | None,
    typer.Option(show_default="0", help="How late its data may come. Their absence waits as long."),
]


def add(
    context: typer.Context,
    paths: Paths,
    select: Select = None,
    since: Annotated[datetime | None, typer.Option(formats=_DAY, help="First day.")] = None,
    delay_hours: Delay = None,
    day_first: DayFirst = None,
    home: Home = None,
) -> None:
    """Take files and folders of waveforms, metadata and catalogues."""
    from app.jobs.sources import add_folder, remove_source
    from app.model.methods import validated
    from app.model.sources import SourceOptions
    from app.sources.files import resolve_source

    given = {"select": select or None, "since": since and since.date(), "delay_hours": delay_hours}
    options = validated(SourceOptions, **_given(day_first=day_first, **given))
    usable = refused = 0
    with open_workspace(find_home(context, home)) as workspace:
        for path in paths:
            try:
                root = resolve_source(path)
            except BadInput as error:
                print(f"stationwatch: {error}", file=sys.stderr)
                refused += 1
                continue
            with progress_bar() as progress:
                task = progress.add_task(f"Reading {root.name}", total=None)
                add_folder(workspace, root, options, partial(progress.advance, task))
            counts = _describe(workspace, str(root))
            taken = sum(counts.values()) - counts.get("set aside", 0) - counts.get("passed over", 0)
            if root.is_file() and not taken:
                remove_source(workspace.database, str(root))
            else:
                chosen = options.model_dump_json(exclude_unset=True)
                record_command(workspace, "add", f"{root} {chosen}".removesuffix(" {}"))
            usable += taken or (root.is_dir() and not counts)
    if refused or not usable:
        raise typer.Exit(1)
    print(_NEXT)


def add_service(
    context: typer.Context,
    address: Annotated[
        str, typer.Argument(help="A data centre's name or URL, or the URL of one of its services.")
    ],
    select: Select = None,
    min_magnitude: Annotated[
        float | None, typer.Option(help="Take events of this size and more.")
    ] = None,
    near: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="LAT LON KM", help="Take only events this near."),
    ] = None,
    since: Annotated[
        datetime | None, typer.Option(formats=_DAY, show_default="30 days ago", help="First day.")
    ] = None,
    until: Annotated[datetime | None, typer.Option(formats=_DAY, help="Last day, if any.")] = None,
    delay_hours: Delay = None,
    home: Home = None,
) -> None:
    """Take metadata and waveforms, or events, from FDSN web services."""
    from app.jobs import sources
    from app.model.methods import validated
    from app.model.sources import EventSelection, Source, SourceOptions
    from app.sources.fdsn.addresses import service_addresses

    addresses = service_addresses(address)
    span = {
        "since": (since or (until or datetime.now(UTC)) - timedelta(30)).date(),
        "until": until and until.date(),
    }
    if since and (since.year < 1900 or (until and until < since)):
        raise BadInput("--since must lie between 1900 and --until")
    channels = validated(
        SourceOptions, select=select or [], **span, **_given(delay_hours=delay_hours)
    )
    given = dict(zip(("latitude", "longitude", "radius_km"), near or (), strict=False))
    given |= {} if min_magnitude is None else {"min_magnitude": min_magnitude}
    events = SourceOptions.model_validate({"events": [validated(EventSelection, **given)], **span})
    wanted = [
        Source(path=url, kind=kind, options=events if kind == "event" else channels)
        for kind, url in addresses.items()
        if (given or len(addresses) == 1 if kind == "event" else select)
    ]
    if not wanted:
        raise BadInput(
            "give channels, like --select 'IU.ANMO.00.BH?', or --min-magnitude for events"
        )
    with open_workspace(find_home(context, home)) as workspace:
        for source in wanted:
            scan = sources.add_service(workspace, source)
            if scan.problem:
                hint = "; events often have their own service, such as USGS" * (
                    source.kind == "event"
                )
                raise BadInput(scan.problem + hint)
            record_command(workspace, "add-service", source.model_dump_json(exclude_none=True))
            if source.kind == "dataselect":
                print(f"{source.path}: its waveforms are fetched by each pass")
            else:
                _describe(workspace, source.path)
            if scan.note:
                print(f"  {scan.note}")
    print(_NEXT)


def remove(
    context: typer.Context,
    sources: Annotated[list[str], typer.Argument(metavar="SOURCE...", help="As it was added.")],
    keep_results: Annotated[
        bool, typer.Option("--keep-results", help="Keep every channel's results, as history.")
    ] = False,
    home: Home = None,
) -> None:
    """Forget sources or streams, and the results of channels that no other holds. Files stay."""
    from app.jobs.sources import remove_source
    from app.store.removal import has_history
    from app.store.sources import all_sources

    with open_workspace(find_home(context, home)) as workspace:
        for name in sources:
            with workspace.database.transaction() as connection:
                known = all_sources(connection)
                paths = [path for path in _meanings(name) if path in known]
                paths = paths or [path for path in _meanings(name) if has_history(connection, path)]
            if not paths and remove_if_stream(workspace, name):
                continue
            if not paths:
                raise NotFound(f"{name} is not a source; these are: {', '.join(known) or 'none'}")
            for path in paths:
                removal = remove_source(workspace.database, path, keep_results)
                record_command(workspace, "remove", path + " --keep-results" * keep_results)
                print(f"{path} is no longer a source.")
                if removal.kept:
                    print(f"  The whole history of {removal.kept:,} channel(s) is kept.")
                if removal.dropped:
                    print(
                        f"  The next pass drops {removal.results:,} result(s) of"
                        f" {removal.dropped:,} channel(s) that no other source holds."
                    )


def _given(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}


def _meanings(name: str) -> list[str]:
    from app.sources.fdsn.addresses import service_addresses

    try:
        return [*service_addresses(name).values(), str(Path(name).resolve())]
    except BadInput:
        return [str(Path(name).resolve())]


def _describe(workspace: "Workspace", path: str) -> dict[str, int]:
    from app.store.sources import count_files, list_files, list_noted

    with workspace.database.transaction() as connection:
        counts, problems = count_files(connection, path), list_files(connection, path, True)
        noted = list_noted(connection, path)
    found = [f"{counts[kind]} {name}" for kind, name in _KINDS.items() if kind in counts]
    print(f"{path}: {', '.join(found) or 'nothing yet'}")
    alike: Counter[str | None] = Counter()
    listed = 0
    for file in problems:
        alike[file.problem] += 1
        if alike[file.problem] <= _MOST_ALIKE and listed < _MOST_LISTED:
            listed += 1
            fate = "set aside" if file.kind == "set aside" else "in part"
            print(f"  {fate}: {file.path}: {file.problem}")
    if len(problems) > listed:
        print(f"  and {len(problems) - listed} more, listed on the Sources page")
    for line in note_lines(noted, ", listed on the Sources page"):
        print(f"  {line}")
    return counts


COMMANDS = (add, add_service, remove)
