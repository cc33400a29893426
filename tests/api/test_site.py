import pytest

from tests.support.files import DAY, channel, write_stations
from tests.support.sites import site_noise, with_microseism, write_rows

SENSOR = "XX.ONE..BH"


@pytest.fixture
def add_day(monitor, tmp_path):
    write_stations(tmp_path / "stations.xml", *(channel(f"BH{letter}") for letter in "ZNE"))
    monitor.add(tmp_path)

    def add(number, f0=2.0, gains=(1, 1, 1)):
        rows = site_noise(7200, f0, seed=number) * [[gain] for gain in gains]
        write_rows(tmp_path / f"day{number}", rows, DAY + 86400 * number)

    return add


def steps(monitor):
    return {label.partition(":")[0] for _, label in monitor.computed()} - {"Orientation by epoch"}


def test_the_inversion_reruns_only_when_the_curve_has_really_changed(monitor, add_day):
    add_day(0)
    assert steps(monitor) == {"Daily data", "Long-term H/V", "Velocity profile"}
    assert steps(monitor) == set()
    add_day(1)
    assert steps(monitor) == {"Daily data", "Long-term H/V"}
    monitor.send("POST", "visits", {"sensor": SENSOR, "time": "2024-03-03", "starts_epoch": True})
    add_day(3, f0=4)
    assert "Velocity profile" in steps(monitor)
    [row] = monitor.items("hv")
    assert (row["days"], round(row["f0_hz"])) == (1, 4)
    new, old = (each["result"]["contrast_s"]["median"] for each in monitor.items("inversions"))
    assert (new, old) == pytest.approx((1 / 16, 1 / 8), rel=0.2)
    assert row["inversion"]["result"]["contrast_s"]["median"] == new


@pytest.mark.parametrize(("gains", "letter"), [((1, 1, 0.5), "E"), ((0.5, 1, 1), "Z")])
def test_a_failing_component_is_named_and_kept_out_of_the_curve(monitor, add_day, gains, letter):
    monitor.configure(hv={"invert": False})
    for number in range(6):
        add_day(number, gains=gains if number >= 4 else (1, 1, 1))
    monitor.computed()
    [row] = monitor.items("hv")
    assert row["change"] == {
        "since": "2024-03-05",
        "channel": f"{SENSOR}{letter}",
        "factor": pytest.approx(0.5, abs=0.02),
    }
    assert row["days"] == 4
    assert len(monitor.items("hv/days", id=SENSOR)) == 6
    add_day(6)
    monitor.computed()
    assert monitor.items("hv")[0]["change"] is None


def test_an_hv_setting_leaves_the_spectra_alone(monitor, add_day, monkeypatch):
    add_day(0)
    monitor.computed()
    before, noise = monitor.items("hv")[0]["a0"], monitor.items("noise")
    monkeypatch.setattr("app.analyses.noise.compute_day", None)
    monitor.configure(hv={"horizontal": "vector"})
    monitor.computed()
    assert monitor.items("hv")[0]["a0"] > 1.4 * before
    assert monitor.items("noise") == noise


def test_an_analysts_inversion_keeps_to_its_bounds(monitor, add_day):
    add_day(0)
    monitor.computed()
    layers = [{"bottom_m": [30, 30], "vs_m_s": [100, 900]}]
    started = monitor.send(
        "POST", "inversions", {"layers": layers, "note": "borehole"}, id="XX.ONE"
    )
    assert (started["state"], started["result"]) == ("queued", None)
    monitor.work()
    done = monitor.get(f"inversions/{started['id']}")
    assert (done["runs_done"], done["result"]["site_class"]) == (50, "D")
    assert done["result"]["vs30_m_s"]["median"] == pytest.approx(4 * 30 * 2, rel=0.06)
    assert {model["bottom_m"][0] for model in done["ensemble"]["models"]} == {30}
    assert monitor.items("sites")[0]["class_share"] == 1
    assert monitor.computed() == []

    for body, cause in (
        ({"half_space_m_s": [900, 800]}, "above the greatest"),
        ({"band_hz": [50, 90]}, "octave"),
    ):
        assert cause in monitor.send("POST", "inversions", body, 422, id=SENSOR)["message"]
    monitor.send("DELETE", f"inversions/{started['id']}")
    assert [row["automatic"] for row in monitor.items("inversions")] == [True]


def test_a_class_lapses_when_the_curve_no_longer_supports_it(monitor, add_day):
    add_day(0)
    monitor.computed()
    assert monitor.items("sites")[0]["site_class"]
    monitor.configure(hv={"peak_range_hz": (4, 8)})
    monitor.computed()
    assert monitor.items("sites")[0]["site_class"] is monitor.items("hv")[0]["inversion"] is None
    assert len(monitor.items("inversions")) == 1


def test_flat_sites_are_offered_as_references(monitor, add_day, tmp_path):
    write_rows(tmp_path / "flat", with_microseism(site_noise(7200)))
    write_rows(tmp_path / "open", site_noise(7200), station="OPEN")
    write_rows(tmp_path / "soft", site_noise(7200, 2), station="SOFT")
    write_rows(tmp_path / "dead", site_noise(7200) * [[1], [0], [1]], station="DEAD")
    monitor.computed()
    [rock] = monitor.items("sites", reference=True)
    assert (rock["id"], rock["kind"], rock["site_class"]) == (SENSOR, "no_strong_contrast", None)
    for station, words in (("XX.ONE", "flat curve"), ("XX.OPEN", "recorder's own")):
        asked = monitor.send("POST", "inversions", id=station)
        assert (asked["state"], asked["result"]) == ("failed", None) and words in asked["cause"]
        assert words in monitor.client.get(f"/stations/{station}/site").text.replace("&#39;", "'")
    monitor.send("PUT", f"instruments/{SENSOR}", {"setting": "borehole"})
    monitor.computed()
    assert "borehole" in monitor.items("sites", id=SENSOR)[0]["inversion_reason"]
    assert monitor.items("sites", reference=True) == []
    assert "dead component" in monitor.items("sites", id="XX.DEAD")[0]["reason"]
    assert "dead component" in monitor.client.get("/api/v1/hv/geopsy?id=XX.DEAD").json()["message"]
