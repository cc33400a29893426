"""Small input files, written with ObsPy so that our readers meet another program's output."""

import numpy as np
import obspy
from obspy.core import inventory as xml

from app.resources import package_folder

DAY = obspy.UTCDateTime(2024, 3, 1)
GAIN = 1e9
OBSPY_DAY = package_folder("obspy") / "signal/tests/data/IUANMO.seed"
OBSPY_DAY_XML = OBSPY_DAY.with_suffix(".xml")
RF_EXAMPLE = package_folder("rf") / "example"


def white(seconds, rate=20.0, seed=0, sigma=1000.0):
    return np.random.default_rng(seed).normal(0, sigma, round(seconds * rate)).astype(np.int32)


def trace(samples, start=DAY, rate=20.0, id="XX.ONE..BHZ"):
    header = dict(zip(("network", "station", "location", "channel"), id.split("."), strict=True))
    return obspy.Trace(samples, header | {"starttime": start, "sampling_rate": rate})


def write(path, *traces, format="MSEED", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    obspy.Stream(list(traces)).write(str(path), format, **options)
    return path


def flat_response(gain=GAIN, units="M/S", stages=True):
    stage = xml.PolesZerosResponseStage(
        1, gain, 1.0, units, "COUNTS", "LAPLACE (RADIANS/SECOND)", 1.0, [], []
    )
    sensitivity = xml.InstrumentSensitivity(gain, 1.0, units, "COUNTS")
    return xml.Response(instrument_sensitivity=sensitivity, response_stages=[stage] * stages)


def channel(code="BHZ", location="", **options):
    azimuth, dip = {"Z": (0, -90), "E": (90, 0), "2": (90, 0)}.get(code[-1], (0, 0))
    usual = {"azimuth": azimuth, "dip": dip, "sample_rate": 20, "response": flat_response()}
    usual |= {"start_date": DAY - 86400 * 30, "latitude": 10, "longitude": 20}
    return xml.Channel(code, location, elevation=0, depth=0, **usual | options)


def write_stations(path, *channels, station="ONE", site="", longitude=20, latitude=10):
    stations = [xml.Station(station, latitude, longitude, 0, list(channels), site=xml.Site(site))]
    path.parent.mkdir(parents=True, exist_ok=True)
    xml.Inventory([xml.Network("XX", stations)]).write(str(path), "STATIONXML")
    return path
