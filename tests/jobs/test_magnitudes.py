"""Stations' residuals in passes, with no group."""

from dataclasses import replace

import numpy as np
import obspy
import pytest

from app.analyses.magnitude.residuals import compute_residuals, residuals_stamp, stored_residuals
from app.demo.temporary import write_catalogue, write_inventory, write_record
from app.model.holdings import Event
from app.sources.file_holdings import FileHoldings
from core.signal.geodesy import Place, place_at
from core.simulation.local import simulate_local
from tests.support.files import DAY
from tests.support.monitor import command

CENTRE = Place(10, 20)
GAINS = {"A": 1, "B": 1, "C": 1, "D": 1, "HIGH": 250, "DEAD": 0}
EVENTS = [Event("", DAY.timestamp + 3600 * n, 10, 20, 10, 3, simulated=True) for n in (1, 2, 3)]


def write_events(folder, events):
    for event in events:
        rng = np.random.default_rng(0)
        ground = 1e5 * simulate_local(rng, np.arange(-500, 2000) / 50, 50, 45, 30, 10)
        for name, gain in GAINS.items():
            counts = gain * (ground + rng.normal(0, 3, ground.shape))
            write_record(
                folder / f"{name}.{event.time:.0f}", "XX", name, event.time - 10, 50, counts
            )


@pytest.fixture
def network(monitor, tmp_path):
    places = {name: place_at(CENTRE, 60 * at, 30) for at, name in enumerate(GAINS)}
    write_inventory(tmp_path, "XX", places, 50, DAY.timestamp)
    write_catalogue(tmp_path, EVENTS)
    write_events(tmp_path, EVENTS[:2])
    monitor.add(tmp_path)
    monitor.computed()
    return monitor


def means(monitor):
    return {row["id"].split(".")[1]: row for row in monitor.items("magnitude-residuals")}


def stored(monitor, read):
    with monitor.database.transaction() as connection:
        return read(connection, monitor.services.context().holdings, "XX.HIGH..EH")


def test_a_night_reads_only_its_new_event(network, tmp_path):
    rows, stamp = means(network), stored(network, residuals_stamp)
    assert rows["HIGH"]["low"] < np.log10(250) < rows["HIGH"]["high"]
    assert rows["A"]["residual"] == pytest.approx(0, abs=0.01)
    assert rows["HIGH"]["by_channel"]["XX.HIGH..EHE"] == pytest.approx(np.log10(250), abs=0.01)
    assert (rows["DEAD"]["residual"], rows["DEAD"]["left_out"]) == (None, 2)
    assert "dead" in rows["DEAD"]["reason"]

    write_events(tmp_path, EVENTS[2:])
    labels = [label for _, label in network.computed() if "magnitude" in label or "Wood" in label]
    assert sorted(labels) == [
        "Local magnitudes: 20240301T030000",
        *["Wood–Anderson amplitudes: 20240301T030000"] * 6,
    ]
    assert stored(network, residuals_stamp) != stamp
    computed = compute_residuals(FileHoldings([tmp_path]))["XX.HIGH..EH"]
    assert stored(network, stored_residuals) == computed and len(computed) == 6

    write_catalogue(tmp_path, [*EVENTS, replace(EVENTS[2], time=EVENTS[2].time + 4, magnitude=3.5)])
    network.computed()
    [row] = network.items(
        "magnitude-residuals/events",
        id="XX.A..EHN",
        start="2024-03-01T02:30",
        end="2024-03-01T03:00:01",
    )
    assert row["residual"] is None and "another event" in row["reason"]


def test_a_corrected_gain_reaches_events_whose_files_have_gone(network, tmp_path):
    for path in tmp_path.glob("*.17*"):
        path.unlink()
    before = means(network)
    network.run()
    assert means(network) == before

    inventory = obspy.read_inventory(tmp_path / "stations.xml")
    for channel in inventory.select(station="HIGH")[0][0]:
        channel.response.response_stages[0].stage_gain *= 250
        channel.response.instrument_sensitivity.value *= 250
    inventory.write(tmp_path / "stations.xml", "STATIONXML")
    network.run()
    assert means(network)["HIGH"]["residual"] == pytest.approx(0, abs=0.01)


def test_residuals_go_with_a_removed_source(network, tmp_path):
    assert command(network, "remove", tmp_path).exit_code == 0
    network.computed()
    assert means(network) == {}
