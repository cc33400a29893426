"""The real day at Piton de la Fournaise, altered as a faulty clock would alter it."""

import shutil
from functools import cache

import numpy as np
import obspy
import scipy.fft

from benchmarks.common import DATA

FOLDER = DATA / "volcano-fournaise-day"
STATIONS = ("UV05", "UV06", "UV10")
DAY = obspy.UTCDateTime(2010, 9, 1)


@cache
def record(station):
    return obspy.read(next(FOLDER.glob(f"waveforms/YA.{station}.*")))[0]


def plant(folder, station, hour, late_s, by="stamps", reversed=False, stations=STATIONS):
    """From `hour` on, the station is late: by its `stamps`, or by its `samples` moving on."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(FOLDER / "stations.xml", folder / "stations.xml")
    for name in stations:
        if name != station:
            source = next(FOLDER.glob(f"waveforms/YA.{name}.*"))
            shutil.copyfile(source, folder / name)
    before, after = record(station).copy(), record(station).copy()
    cut = round(hour * 3600 * before.stats.sampling_rate)
    if by == "samples":
        turns = scipy.fft.rfftfreq(len(after), after.stats.delta) * late_s
        moved = scipy.fft.irfft(scipy.fft.rfft(after.data) * np.exp(-2j * np.pi * turns))
        after.data = moved.round().astype(np.int32)
    before.data, after.data = before.data[:cut], after.data[cut:] * (-1 if reversed else 1)
    after.stats.starttime += cut * after.stats.delta + late_s * (by == "stamps")
    obspy.Stream([each for each in (before, after) if len(each)]).write(folder / station, "MSEED")
    return folder
