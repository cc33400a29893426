"""Curves with their latest inversions, and their export."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from app import store
from app.model.codes import sensor_of
from app.model.findings import ACTIVE
from app.model.inversion import InversionRow
from app.model.rows import significant
from app.model.site import HvDayRow, HvRow, RatioDay, SiteRow
from core.errors import BadInput, NotComputable, NotFound

if TYPE_CHECKING:
    from app.store.database import Connection
    from app.store.queries import Slice


def curves_with_inversions(
    connection: Connection, code: str | None, part: Slice = store.queries.ALL
) -> list[HvRow]:
    latest = store.inversions.latest_inversions(connection, code)
    rows = store.sites.list_curves(connection, code, part)
    return [row.model_copy(update={"inversion": _standing(row, latest)}) for row in rows]


def get_curve(connection: Connection, code: str) -> HvRow:
    """`code` is a sensor, or a station with only one."""
    sites = store.sites.list_briefs(connection, code) if "." in code else []
    if not sites:
        raise NotFound(
            f"{code!r} is no three-component sensor with data; write it like IU.ANMO.00.BH"
        )
    if len(sites) > 1:
        raise BadInput(f"{code} has several sensors; name one of {', '.join(s.id for s in sites)}")
    if sites[0].reason:
        raise NotComputable(f"{sites[0].id} has no H/V curve: {sites[0].reason}")
    return curves_with_inversions(connection, sites[0].id)[0]


def list_sites(connection: Connection, code: str | None = None) -> list[SiteRow]:
    latest = store.inversions.latest_inversions(connection, code)
    unsound = {
        sensor_of(channel)
        for finding in store.findings.list_findings(connection, code, ACTIVE, severity="critical")
        for channel in finding.channels
    }
    rows = []
    for site in store.sites.list_briefs(connection, code):
        site = site.model_copy(update={"reference": site.reference and site.id not in unsound})
        if (
            not site.reason
            and (inversion := _standing(site, latest))
            and (result := inversion.result)
        ):
            known = {
                "vs30_low_m_s": result.vs30_m_s.low,
                "vs30_high_m_s": result.vs30_m_s.high,
                "site_class": result.site_class,
                "class_share": result.class_shares[result.site_class],
            }
            site = site.model_copy(update=known)
        rows.append(site)
    return rows


def _standing(site: HvRow | SiteRow, latest: Mapping[str, InversionRow]) -> InversionRow | None:
    """What a pass made of an earlier curve lapses when today's supports no profile."""
    inversion = latest.get(site.id)
    return None if inversion and inversion.automatic and site.inversion_reason else inversion


def day_row(day: RatioDay) -> HvDayRow:
    ratios = day.ratios
    return HvDayRow(
        id=day.sensor,
        day=day.day,
        windows=ratios.count if ratios else 0,
        f0_hz=day.f0_hz and significant(day.f0_hz),
        a0=day.a0 and significant(day.a0),
        reason=day.reason,
        frequency_hz=ratios.frequency_hz.round(4).tolist() if ratios else [],
        ratio=np.exp(ratios.mean).round(3).tolist() if ratios else [],
    )


def geopsy_text(row: HvRow) -> str:
    """Geopsy's `.hv` form, version 1.1. Without a peak, its f0 is 0."""
    mean, spread = row.window_f0_hz or 0, row.window_f0_std_hz or 0
    header = [
        "GEOPSY output version 1.1",
        f"Number of windows = {row.windows}",
        f"f0 from average\t{row.f0_hz or 0:g}",
        f"Number of windows for f0 = {row.window_peaks if row.f0_hz else 0}",
        f"f0 from windows\t{mean:g}\t{mean - spread:g}\t{mean + spread:g}",
        f"Peak amplitude\t{row.a0 or 0:g}",
        "Position\t0 0 0",
        f"Category\t{'Simulated' if row.simulated else 'Default'}",
        "Frequency\tAverage\tMin\tMax",
    ]
    points = zip(row.frequency_hz, row.ratio, row.ratio_low, row.ratio_high, strict=True)
    lines = [f"# {line}" for line in header] + [
        "\t".join(f"{v:g}" for v in point) for point in points
    ]
    return "\n".join(lines) + "\n"
