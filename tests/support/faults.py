"""A small station whose days can be given gaps."""

import numpy as np

from tests.support.files import DAY, channel, flat_response, trace, white, write, write_stations


def add_station(monitor, folder, station="ONE", site=""):
    """Its response puts its noise between Peterson's models."""
    declared = channel("LHZ", sample_rate=1, response=flat_response(3e10, "M/S**2"))
    write_stations(folder / f"{station}.xml", declared, station=station, site=site)
    monitor.add(folder)


def write_day(folder, number, gaps=0, station="ONE", first=DAY):
    pieces = np.array_split(np.arange(86400), gaps + 1)
    samples, start = white(86400, 1, number), first + 86400 * number
    traces = [
        trace(
            samples[piece[10 * bool(at)] : piece[-1] + 1],
            start + piece[10 * bool(at)],
            1,
            f"XX.{station}..LHZ",
        )
        for at, piece in enumerate(pieces)
    ]
    write(folder / f"{station}.{number}", *traces)
