import pytest

from tests.support.kaapvaal import AS_IS, origin, plant, records, turned

SENSOR = "CX.PB01..BH"
READING = {
    "sensor": "CX.PB01",
    "time": "2011-04-01T10:00",
    "instrument": "gyroscope",
    "azimuth_deg": 2,
}


def post_table(monitor, text):
    return monitor.client.post("/api/v1/uploads", content=text.encode("cp1252"))


def test_an_excluded_event_stays_out_through_a_recomputation(real):
    [before] = real.items("orientations")
    event = next(e["event"] for e in real.items("orientations/estimates", id=SENSOR) if e["used"])
    real.send("PUT", f"orientations/exclusions/{event}", {"note": "a lorry"}, id=SENSOR)
    assert real.items("orientations")[0]["events"] == before["events"] - 1
    assert real.computed() == []
    for preset in ("published", "default"):
        real.configure(orientation={"preset": preset})
        assert real.computed()
    rows = real.items("orientations/estimates", id=SENSOR)
    assert {e["reason"] for e in rows if e["event"] == event} == {"left out by an analyst: a lorry"}
    real.send("DELETE", f"orientations/exclusions/{event}", id=SENSOR)
    assert real.items("orientations") == [before]


def test_a_visit_that_turned_the_sensor_splits_the_epoch(real):
    visit = real.send("POST", "visits", READING | {"azimuth_after_deg": 359})
    first, second = real.items("orientations")
    assert first["end"] == second["start"] == "2011-04-01T10:00:00Z"
    assert [(r["start"], r["reading_deg"]) for r in real.items("orientations/readings")] == [
        (first["start"], 2),
        (second["start"], 359),
    ]
    real.send("DELETE", f"visits/{visit['id']}")
    assert len(real.items("orientations")) == 1


def test_a_compass_is_corrected_and_yields_to_a_gyroscope(real):
    compass = READING | {"instrument": "compass", "time": "2011-05-01"}
    assert "declination" in real.send("POST", "visits", compass, status=422)["message"]
    real.send("POST", "visits", compass | {"declination_deg": -5})
    assert real.items("orientations/readings")[0]["reading_deg"] == 357
    real.send("POST", "visits", READING)
    assert real.items("orientations/readings")[0]["reading_deg"] == 2


def test_a_table_of_visits_is_all_or_nothing_and_never_doubled(real):
    good = "Estación;Fecha;Instrumento;Azimut;Notas\nCX.PB01;25/03/2011;giroscopio;1,5;=año\n"
    refused = post_table(real, good + "CX.PB99;26/03/2011;gyroscope;3;\n")
    assert (refused.status_code, "line 3" in refused.text) == (422, True)
    assert real.items("visits") == []
    for _ in range(2):
        assert post_table(real, good).status_code == 201
    [visit] = real.items("visits")
    assert (visit["sensor"], visit["azimuth_deg"], visit["note"]) == (SENSOR, 1.5, "=año")


@pytest.fixture
def proposed(data, monitor, tmp_path):
    paths = records("SA78")
    monitor.add(plant(tmp_path, paths, AS_IS, turned(40), at=origin(paths[6])))
    monitor.computed()
    return {"first_after": monitor.items("orientations")[1]["change"]["first_after"]}


def test_accepting_a_change_makes_it_an_epoch(monitor, proposed):
    monitor.send(
        "POST",
        "orientations/changes/accepted",
        proposed | {"time": "1990-01-01"},
        422,
        id="XA.SA78",
    )
    visit = monitor.send("POST", "orientations/changes/accepted", proposed, id="XA.SA78")
    first, second = monitor.items("orientations")
    assert first["end"] == second["start"] == visit["time"]
    assert (second["starts_at"], second["change"], second["status"]) == ("visit", None, "fault")
    assert monitor.computed() == [("XA.SA78..BH", "Long-term H/V")]


def test_a_dismissed_change_is_not_proposed_again(monitor, proposed):
    monitor.send("POST", "orientations/changes/dismissed", proposed, id="XA.SA78")
    monitor.configure(orientation={"tolerance_deg": 5})
    assert monitor.computed() == [("XA.SA78..BH", "Orientation by epoch")]
    assert len(monitor.items("orientations")) == 1
    monitor.send("DELETE", "orientations/changes/dismissed", id="XA.SA78")
    assert len(monitor.items("orientations")) == 2
