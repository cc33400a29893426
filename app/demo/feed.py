"""The demo's simulated SeedLink feed, in which one station goes silent and returns."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from app.demo.seedlink import LoopbackServer, pack
from app.jobs.streams import add_stream, remove_stream
from app.jobs.workspace import Workspace
from app.model.live import LiveLimits, StreamOptions
from app.store.streams import all_streams

STATIONS = ("ALTO", "BAJO", "CIMA", "DUNA", "FARO", "ISLA", "LAGO", "MESA")
LIMITS = LiveLimits(late_s=20, silent_s=60, flat_s=60, lost_s=20, hold_s=20, flapping_s=60)
"""Short, so that a visitor need not wait for half an hour."""
_FAILING, _CYCLE_S, _SILENT_S = "SF.FARO.", 600, (30, 210)
_RATE_HZ = 20.0


class Feed(threading.Thread):
    """Publishes a record of noise on each channel every `every_s`, unless it is `silent`."""

    def __init__(
        self,
        server: LoopbackServer,
        channels: Sequence[str],
        every_s: float = 2.0,
        silent: Callable[[str], bool] = lambda _: False,
    ) -> None:
        super().__init__(name="feed", daemon=True)
        self._server, self._channels, self._every_s = server, channels, every_s
        self.silent, self._stopping = silent, threading.Event()

    def run(self) -> None:
        start, random = float(int(time.time())), np.random.default_rng(0)
        while not self._stopping.wait(max(start + self._every_s - time.time(), 0)):
            for channel in (each for each in self._channels if not self.silent(each)):
                samples = random.normal(0, 300, round(_RATE_HZ * self._every_s))
                self._server.publish(*pack(channel, start, _RATE_HZ, samples))
            start += self._every_s

    @contextmanager
    def running(self) -> Iterator["Feed"]:
        self.start()
        try:
            yield self
        finally:
            self._stopping.set()
            self.join()


@contextmanager
def simulated_feed(workspace: Workspace) -> Iterator[None]:
    """Its port is new each time, so the stream of the last demo is removed."""
    began = time.monotonic()

    def silent(channel: str) -> bool:
        phase_s = (time.monotonic() - began) % _CYCLE_S
        return channel.startswith(_FAILING) and _SILENT_S[0] <= phase_s < _SILENT_S[1]

    with workspace.database.transaction() as connection:
        earlier = [stream for stream in all_streams(connection) if stream.options.simulated]
    for stream in earlier:
        remove_stream(workspace, stream.id)
    channels = [f"SF.{station}.00.BH{letter}" for station in STATIONS for letter in "ZNE"]
    with LoopbackServer(ring=5000) as server, Feed(server, channels, silent=silent).running():
        add_stream(workspace, server.address, StreamOptions(simulated=True, limits=LIMITS))
        yield
