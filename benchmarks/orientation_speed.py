"""One event at one station, against a plain ObsPy script: TauP, filter, 1° grid search."""

import numpy as np
import obspy
from obspy.geodetics import gps2dist_azimuth
from obspy.signal.rotate import rotate_ne_rt
from obspy.taup import TauPyModel
from scipy.signal import hilbert

from app.analyses.instruments import make_recording
from app.analyses.orientation.teleseisms import find_candidates, seen_from
from app.model.holdings import Event
from app.sources.file_holdings import FileHoldings
from benchmarks.common import DATA, cpu_seconds
from core.orientation.event import measure_event, span_to_read
from core.orientation.settings import PRESETS
from core.signal.geodesy import KM_PER_DEGREE, Place
from core.signal.trace import Trace


def plain_obspy(stream: obspy.Stream, place: Place, event: Event, model: TauPyModel) -> list[float]:
    """The sensor's azimuth by P and, if the record reaches it, by one band of the Rayleigh wave.

    `stream` is the vertical, first and second horizontal.
    """
    metres, toward, _ = gps2dist_azimuth(*vars(place).values(), event.latitude, event.longitude)
    origin = obspy.UTCDateTime(event.time)
    arrivals = model.get_travel_times(event.depth_km, metres / 1000 / KM_PER_DEGREE, ["P"])
    windows = [((0.02, 0.1), origin + arrivals[0].time - 0.5, 11)]
    if stream[0].stats.endtime > origin + metres / 3500:
        windows.append(((0.02, 0.04), origin + metres / 4000 - 60, 660))
    azimuths = []
    for (low, high), start, length in windows:
        filtered = stream.copy().detrend("linear").taper(0.05)
        filtered.filter("bandpass", freqmin=low, freqmax=high, corners=2, zerophase=True)
        up, first, second = (trace.data for trace in filtered.slice(start, start + length))
        up = -hilbert(up).imag if length > 100 else up
        scores = []
        for trial in range(360):
            radial, _ = rotate_ne_rt(first, second, trial)
            scores.append(np.corrcoef(radial, up)[0, 1] if length > 100 else radial @ up)
        azimuths.append((toward - int(np.argmax(scores))) % 360)
    return azimuths


def _compare(name: str, sensor: str, count: int) -> None:
    """Both sides start from samples in memory."""
    files, model, cases = FileHoldings([DATA / name]), TauPyModel("iasp91"), []
    for candidate in list(find_candidates(files, sensor))[:count]:
        start, end = span_to_read(seen_from(candidate.place, candidate.event), PRESETS["default"])
        stream = obspy.Stream()
        for path in {span.path for span in files.spans(sensor).within(start, end)}:
            stream += obspy.read(path).slice(obspy.UTCDateTime(start), obspy.UTCDateTime(end))
        stream = obspy.Stream([stream.select(id=e.channel)[0] for e in candidate.layout.components])
        traces = {
            t.id: [Trace(t.stats.starttime.timestamp, t.stats.sampling_rate, t.data)]
            for t in stream
        }
        cases.append((candidate, stream, traces))

    def theirs() -> None:
        # TauP remembers the depths that it has seen, which new events would not allow it.
        model.model._depth_cache.clear()
        for candidate, stream, _ in cases:
            plain_obspy(stream, candidate.place, candidate.event, model)

    def ours(preset: str) -> None:
        for candidate, _, traces in cases:
            recording = make_recording(files, candidate.layout, traces)
            measure_event(
                recording, seen_from(candidate.place, candidate.event), [], PRESETS[preset]
            )

    plain, default, published = cpu_seconds(
        theirs, lambda: ours("default"), lambda: ours("published"), rounds=10
    )
    print(
        f"{sensor} ({name}), for each event: ObsPy {1000 * plain / len(cases):.1f} ms; default"
        f" {1000 * default / len(cases):.2f} ms, {plain / default:.1f} times;"
        f" published {plain / published:.1f} times"
    )


def main() -> None:
    _compare("kaapvaal-xa", "XA.SA70..BH", 14)
    _compare("anmo-2010-maule", "IU.ANMO.00.BH", 1)
