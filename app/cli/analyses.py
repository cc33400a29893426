"""One-off analyses of files."""

from typing import Annotated, Literal

import typer

from app.cli.options import DayFirst, Events, Home, Inventory, Json, Paths, Vertical
from app.cli.output import cell, load_files, print_report


def psd(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    averaging: Annotated[
        Literal["db", "power"],
        typer.Option(help="Across each octave: decibels as ObsPy does, or power as MUSTANG does."),
    ] = "db",
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Median noise spectrum of each channel."""
    import numpy as np

    from app.analyses.noise import noise_report
    from app.model.methods import NoiseSettings
    from app.model.noise import NoiseRow

    def cells(row: NoiseRow) -> dict[str, str]:
        periods = (0.2, 1, 6, 30, 100)
        levels = np.interp(np.log(periods), np.log(row.period_s), row.median_db, np.nan, np.nan)
        return {"Segments": str(row.segments)} | {
            f"{period:g} s": "" if np.isnan(level) else f"{'≈' * row.approximate}{level:.1f}"
            for period, level in zip(periods, levels, strict=True)
        }

    files = load_files(paths, inventory, events, day_first=day_first)
    report = noise_report(files, NoiseSettings(averaging=averaging))
    print_report(report, files, json, "Median acceleration power, dB re 1 (m/s²)²/Hz", cells)


def orient(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    preset: Annotated[
        Literal["default", "published"],
        typer.Option(help="`published` takes plain medians and does not examine wiring."),
    ] = "default",
    vertical: Vertical = None,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Azimuth and wiring of each sensor epoch, from distant earthquakes."""
    from app.analyses.orientation.oneoff import orientation_report
    from app.model.methods import OrientationSettings
    from app.model.orientation import OrientationRow
    from app.sources.named_vertical import with_vertical

    def cells(row: OrientationRow) -> dict[str, str]:
        return {
            "From": f"{row.start:%Y-%m-%d}" if row.start else "",
            "To": f"{row.end:%Y-%m-%d}" if row.end else "",
            "Azimuth": f"{row.azimuth_deg:.1f}",
            "±95%": "" if row.ci95_deg is None else f"{row.ci95_deg:.1f}",
            "Error": cell(row.error_deg, 1, sign=True),
            "Events": str(row.events),
            "Wiring": row.wiring,
            "Status": row.status + " (provisional)" * row.provisional,
        }

    files = load_files(paths, inventory, events, day_first=day_first)
    report = orientation_report(with_vertical(files, vertical), OrientationSettings(preset=preset))
    print_report(report, files, json, "First horizontal, degrees clockwise from north", cells)


def relative(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    within_m: Annotated[float, typer.Option(min=0, help="The greatest separation.")] = 500.0,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Turn between sensors that stand close together, from the microseism."""
    from app.analyses.orientation.oneoff import relative_report
    from app.model.orientation import RelativeRow

    def cells(row: RelativeRow) -> dict[str, str]:
        return {
            "Against": row.reference,
            "Apart, m": f"{row.separation_m:.0f}",
            "Turn": cell(row.turn_deg, 1, sign=True),
            "±95%": f"{row.ci95_deg:.1f}",
            "Declared": cell(row.declared_turn_deg, 1, sign=True),
            "Mirrored": "yes" if row.mirrored else "no",
        }

    files = load_files(paths, inventory, events, day_first=day_first)
    print_report(relative_report(files, within_m), files, json, "Degrees clockwise", cells)


def metrics(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    metric: Annotated[str, typer.Option(help="Only these, separated by commas.")] = "",
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Each channel's daily metrics, under MUSTANG's names."""
    from app.findings.oneoff import metrics_report
    from app.model.metrics import MetricRow, known_metrics

    def cells(row: MetricRow) -> dict[str, str]:
        return {"Day": str(row.day), "Metric": row.metric, "Value": f"{row.value:.7g}"}

    wanted = known_metrics(metric)
    files = load_files(paths, inventory, events, day_first=day_first)
    print_report(metrics_report(files, wanted), files, json, "Metrics", cells)


def findings(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """What is wrong, since when, and what to do, by the default limits."""
    from app.findings.oneoff import findings_report
    from app.model.findings import FindingRow

    def cells(row: FindingRow) -> dict[str, str]:
        what = f"{row.summary} {row.action}"
        return {
            "Id": row.station + " (simulated)" * row.simulated,
            "Severity": row.severity,
            "State": row.state,
            "Finding": what,
        }

    files = load_files(paths, inventory, events, day_first=day_first)
    report = findings_report(files)
    print_report(report, files, json, "Findings", cells)
    if not (json or report.results):
        print("No findings.")


COMMANDS = (psd, orient, relative, metrics, findings)
