"""Simulated health channels. Their values are functions of the days since `DAY`."""

import numpy as np

from app.findings.health_rows import health_report
from app.sources.file_holdings import FileHoldings
from tests.support.files import DAY, trace, write


def sun(days):
    return np.maximum(np.sin(2 * np.pi * (days - 0.25)), 0)


def write_health(folder, first, last, station="ONE", location="", step_s=60, **channels):
    """In counts, with a file for each day. NaN is a gap."""
    for day in range(int(first), int(np.ceil(last))):
        days = np.arange(max(first, day) * 86400, min(last, day + 1) * 86400, step_s) / 86400
        for code, counts in channels.items():
            values = np.round(counts(days) if callable(counts) else np.full(days.size, counts))
            edges = np.flatnonzero(np.diff(~np.isnan(values), prepend=False, append=False))
            id = f"XX.{station}.{location}.{code}"
            traces = [
                trace(values[a:b].astype(np.int32), DAY + round(86400 * days[a]), 1 / step_s, id)
                for a, b in edges.reshape(-1, 2)
            ]
            if traces:
                write(folder / f"{id}.{day}", *traces, reclen=512)


def health_of(folder, *scales):
    """By channel code."""
    rows = health_report(FileHoldings([folder]), list(scales)).results
    return {row.id[-3:]: row for row in rows}
