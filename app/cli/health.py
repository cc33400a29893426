"""Health channels of files."""

from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.options import DayFirst, Events, Home, Inventory, Json, Paths
from app.cli.output import load_files, print_report
from core.errors import BadInput

if TYPE_CHECKING:
    from app.model.health import StatedScale


def health(
    paths: Paths,
    inventory: Inventory = None,
    events: Events = None,
    scale: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHANNELS=PER_COUNT[,OFFSET]",
            help="What a count is worth in V, mA, °C, % or µs, like 'IU.*.*.VM?=0.1'.",
        ),
    ] = None,
    day_first: DayFirst = None,
    json: Json = False,
    home: Home = None,
) -> None:
    """Mass positions, supply voltage, temperature and clock, against their limits."""
    from app.findings.health_rows import health_report
    from app.findings.wording import amount
    from app.model.health import QUANTITIES, HealthRow

    def cells(row: HealthRow) -> dict[str, str]:
        return {
            "Metric": QUANTITIES[row.quantity].title if row.quantity else "",
            "Latest": amount(row.latest, row.unit),
            "Last 24 h": f"{amount(row.low, '')} to {amount(row.high, '')}",
            "Status": row.status,
            "Note": row.summary + f" Scale: {row.scale}." * bool(row.basis),
        }

    scales = [_parse_scale(text) for text in scale or ()]
    files = load_files(paths, inventory, events, day_first=day_first)
    print_report(health_report(files, scales), files, json, "Health channels", cells)


def _parse_scale(text: str) -> "StatedScale":
    from app.model.health import StatedScale

    channels, _, numbers = text.partition("=")
    per_count, _, offset = numbers.partition(",")
    try:
        return StatedScale(channels=channels, per_count=float(per_count), offset=float(offset or 0))
    except ValueError:
        raise BadInput(
            f"{text!r} is not a scale like 'IU.*.*.VM?=0.1' or 'IU.ANMO..LKO=0.01,-40'"
        ) from None
