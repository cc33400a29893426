"""Commands that add and list SeedLink streams. `remove` forgets one."""

import json
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import Home, Json, Select, find_home, open_workspace, record_command
from core.errors import BadInput, Unavailable

if TYPE_CHECKING:
    from app.jobs.workspace import Workspace

_USUAL_CAP_GB = 20.0


def add_stream(
    context: typer.Context,
    address: Annotated[str, typer.Argument(metavar="HOST:PORT", help="A SeedLink server.")],
    select: Select = None,
    tls: Annotated[
        bool | None, typer.Option("--tls/--no-tls", show_default="on port 18500", help="Encrypt.")
    ] = None,
    record: Annotated[
        bool | None,
        typer.Option(
            "--record/--no-record",
            show_default=False,
            help="Keep its data in a rolling folder in the workspace, which passes analyse.",
        ),
    ] = None,
    record_gb: Annotated[
        float | None,
        typer.Option(
            show_default=f"{_USUAL_CAP_GB:g}", help="That folder's cap. Implies --record."
        ),
    ] = None,
    home: Home = None,
) -> None:
    """Watch a SeedLink server. `serve` keeps the connection and raises the alarms."""
    from app.jobs import streams
    from app.live.recording import recording_folder
    from app.model.live import StreamOptions, stream_address
    from app.model.methods import validated
    from app.store.streams import all_streams

    address = stream_address(address)
    if record is False and record_gb is not None:
        raise BadInput("--record-gb and --no-record contradict each other")
    given = {"select": select or []} | ({} if tls is None else {"tls": tls})
    with open_workspace(find_home(context, home)) as workspace:
        if record and record_gb is None:
            with workspace.database.transaction() as connection:
                caps = {each.address: each.options.record_gb for each in all_streams(connection)}
            record_gb = caps.get(address) or _USUAL_CAP_GB
        cap = {} if record is None and record_gb is None else {"record_gb": record_gb}
        options = validated(StreamOptions, **given, **cap)
        stream, is_new = streams.add_stream(workspace, address, options)
        chosen = options.model_dump_json(exclude_unset=True)
        record_command(workspace, "add-stream", f"{address} {chosen}")
        print(f"{address}: {', '.join(stream.options.select) or 'every channel'}")
        if cap_gb := stream.options.record_gb:
            folder = recording_folder(workspace.home, address)
            print(f"  The latest {cap_gb:g} GB are kept in {folder}.")
            print("  Most analyses need metadata too: give it with `add` or `add-service`.")
        try:
            if is_new:
                print(f"  It answers in {streams.greet(workspace, stream)}.")
        except Unavailable as error:
            print(f"  It cannot be used now: {error}. It will be tried again.", file=sys.stderr)
    print("Next: `stationwatch serve` watches it, and shows it on the Live page.")


def streams(context: typer.Context, as_json: Json = False, home: Home = None) -> None:
    """List the SeedLink servers that are watched."""
    from app.reports.live import LiveState

    with (
        open_workspace(find_home(context, home)) as workspace,
        workspace.database.transaction() as connection,
    ):
        rows = LiveState(connection).streams()
    if as_json:
        print(json.dumps({"results": [row.model_dump(mode="json") for row in rows]}))
        return
    for row in rows:
        state = row.state + f" ({row.problem})" * bool(row.problem)
        print(
            f"{row.address}{' (simulated)' * row.simulated}: {state}; {row.channels:,} channel(s)"
            f" of {', '.join(row.select) or 'all'}" + "; recorded" * bool(row.record_gb)
        )
    if not rows:
        print("There is no stream; give one with `stationwatch add-stream HOST:PORT`.")


def remove_if_stream(workspace: "Workspace", name: str) -> bool:
    from app.model.live import stream_address
    from app.store.streams import all_streams

    with workspace.database.transaction() as connection:
        known = {stream.address: stream.id for stream in all_streams(connection)}
    try:
        address = stream_address(name)
    except BadInput:
        return False
    if address in known:
        from app.jobs.streams import remove_stream

        remove_stream(workspace, known[address])
        record_command(workspace, "remove", address)
        print(f"{address} is no longer watched. What was recorded or found stays.")
    return address in known


COMMANDS = (add_stream, streams)
