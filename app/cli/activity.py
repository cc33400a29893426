"""One-off site factors and activity index."""

from typing import Annotated, Literal

import typer

from app.cli.options import DayFirst, Events, Home, Inventory, Json, Paths
from app.cli.output import load_files, print_report


def site_factors(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    method: Literal["s-inversion", "coda-inversion", "s-ratio", "coda-ratio"] = "s-inversion",
    reference: Annotated[
        str, typer.Option(help="NET.STA, several with commas, or `mean`.")
    ] = "mean",
    all_events: Annotated[
        bool, typer.Option("--all-events", help="No selection by size or distance.")
    ] = False,
    trials: Annotated[int, typer.Option(help="Of the Monte Carlo intervals.")] = 300,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Each sensor's amplification against a reference, from earthquakes."""
    import numpy as np

    from app.analyses.activity.oneoff import factor_report
    from app.model.activity import FactorRow, FactorSettings
    from app.model.methods import validated

    def cells(row: FactorRow) -> dict[str, str]:
        bands = (0.75, 1.25, 2.75, 5.75, 11.75)
        factors = np.interp(bands, row.frequency_hz, row.factor, np.nan, np.nan)
        shown = {
            f"{f:g} Hz": "" if np.isnan(g) else f"{g:.2f}"
            for f, g in zip(bands, factors, strict=True)
        }
        notes = ["Includes the instrument."] * row.includes_instrument + row.notes
        return {
            "Component": row.component,
            "Events": str(max(row.events)),
            **shown,
            "Note": " ".join(notes),
        }

    codes = "" if reference.lower() == "mean" else reference
    settings = validated(
        FactorSettings, method=method, reference=codes, all_events=all_events, trials=trials
    )
    files = load_files(paths, inventory, events, day_first=day_first)
    print_report(
        factor_report(files, settings), files, json, f"Site factors against {reference}", cells
    )


def activity(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    band: Annotated[tuple[float, float], typer.Option(metavar="LO HI", help="In Hz.")] = (1, 5),
    interval: Annotated[
        str, typer.Option(help="`hour`, `day`, `week`, `15-days` or `month`.")
    ] = "hour",
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """The stations' energy over its base level, interval by interval."""
    from app.analyses.activity.oneoff import activity_report
    from app.model.activity import ActivityRow, Period
    from core.errors import BadInput

    periods: dict[str, Period] = {"hour": "hour", "1h": "hour", "day": "day", "1d": "day"}
    periods |= dict.fromkeys(("15-days", "15d"), "15-days")
    periods |= {"week": "week", "month": "month"}
    if interval not in periods:
        raise BadInput(f"the interval must be hour, day, week, 15-days or month, not {interval!r}")

    def cells(row: ActivityRow) -> dict[str, str]:
        notes = ["hours missing"] * row.partial + [f"local at {sensor}" for sensor in row.local]
        notes += ["no site factors"] * (not row.site_corrected)
        return {
            "Id": f"{row.start:%Y-%m-%d %H:%M}" + " (simulated)" * row.simulated,
            "Index": f"{row.index:.2f}",
            "Stations": f"{row.low:.2f}–{row.high:.2f}",
            "Note": ", ".join(notes),
        }

    files = load_files(paths, inventory, events, day_first=day_first)
    report = activity_report(files, band, periods[interval])
    print_report(report, files, json, f"Activity at {band[0]:g}–{band[1]:g} Hz", cells)


COMMANDS = (site_factors, activity)
