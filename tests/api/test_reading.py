import csv
import io
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from app.analyses.noise import noise_report
from app.analyses.orientation.oneoff import orientation_report
from app.model.methods import NoiseSettings, OrientationSettings
from app.sources.file_holdings import FileHoldings
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML, RF_EXAMPLE, channel, write_stations

LHZ = "IU.ANMO.00.LHZ"


def table(monitor, path):
    return list(csv.DictReader(io.StringIO(monitor.client.get(f"/api/v1/{path}").text)))


def test_stored_rows_equal_those_of_the_one_off_commands(real):
    [computed] = noise_report(FileHoldings([OBSPY_DAY, OBSPY_DAY_XML]), NoiseSettings()).results
    [stored] = real.items("noise", id=LHZ)
    for name, value in computed.model_dump(mode="json").items():
        assert stored[name] == (pytest.approx(value, abs=0.011) if name.endswith("_db") else value)
    [computed] = orientation_report(FileHoldings([RF_EXAMPLE]), OrientationSettings()).results
    assert real.items("orientations") == [computed.model_dump(mode="json")]


def test_a_span_selects_whole_segments(real):
    [row] = real.items("noise", id=LHZ, start="2010-01-01T06:00", end="2010-01-01T03:00-06:00")
    assert (row["segments"], row["end"]) == (5, "2010-01-01T09:00:00Z")
    assert real.items("noise", id=LHZ, start="2011-01-01") == []


def test_views_of_the_noise(real):
    density = real.items("noise/density", id=LHZ)
    assert sum(row["percent"][5] for row in density) == pytest.approx(100, abs=0.1)
    parts = {row["part"]: row["segments"] for row in real.items("noise/curves", id=LHZ)}
    assert parts == {"day": 19, "night": 14, "Dec–Feb": 47}
    assert sum(row["step_s"] for row in real.items("noise/spectrogram", id=LHZ)) == 86400
    assert real.items("noise/lines", id=LHZ) == []


def test_every_estimate_has_a_quality_or_a_reason(real):
    rows = real.items("orientations/estimates", id="CX.PB01")
    assert len(rows) == 3 * 13
    assert all(row["correlation"] >= 0.7 if row["used"] else row["reason"] for row in rows)
    best = max(rows, key=lambda row: row["snr"] or 0)
    [wave] = real.items("orientations/waves", id="CX.PB01", event=best["event"])
    peak = wave["trial_deg"][wave["projection"].index(max(wave["projection"]))]
    assert peak == pytest.approx(best["apparent_deg"], abs=3)


def test_the_cost_of_an_error(real):
    cost = real.get("orientations/cost", id="CX.PB01")
    direct = max(cost["radial_corrected"])
    assert abs(cost["lag_s"][cost["radial_corrected"].index(direct)]) < 0.5
    errors = dict(zip(cost["rotation_deg"], cost["rotation_relative_error"], strict=True))
    assert errors[0] == 0 < errors[6] < errors[45]


def test_pages_follow_one_another(real):
    seen, address = [], "/api/v1/events?limit=5"
    while address:
        page = real.client.get(address).json()
        seen += page["items"]
        address = page["next"]
    assert seen == real.items("events")
    assert len(seen) == 13


def test_csv_spreads_a_spectrum_over_lines(real):
    [row] = real.items("noise", id=LHZ)
    lines = table(real, f"noise?id={LHZ}&format=csv")
    assert [float(line["median_db"]) for line in lines] == row["median_db"]


def test_every_list_is_in_the_openapi_document_and_gives_csv(real):
    paths = real.client.get("/openapi.json").json()["paths"]
    lists = [p for p, v in paths.items() if "format" in str(v.get("get", {}).get("parameters"))]
    assert {f"/api/v1/{n}" for n in ("stations", "epochs", "events", "noise", "jobs")} <= set(lists)
    event = real.items("events")[0]["id"]
    # These records have no H/V, no health channel and no group.
    lacking = {"/api/v1/hv/days", "/api/v1/health-channels/values"}
    for path in {p for p in lists if p.startswith("/api/") and "{" not in p} - lacking:
        query = {"format": "csv", "id": LHZ if "noise" in path else "CX.PB01", "event": event}
        if path.endswith("waveforms"):
            query |= {"id": LHZ, "channel": LHZ, "start": "2010-01-01", "end": "2010-01-02"}
        response = real.client.get(path, params=query)
        assert response.headers["content-type"].startswith("text/csv"), path


def test_text_stays_text(monitor, tmp_path):
    site = "=SUM(A1)</script><script>alert(1)</script>"
    monitor.add(write_stations(tmp_path / "s.xml", channel(), site=site))
    assert monitor.get("stations/XX.ONE")["site"] == site
    assert table(monitor, "stations?format=csv")[0]["site"] == f"'{site}"
    assert "<script>alert" not in monitor.client.get("/").text
    assert monitor.items("stations", id="%' OR 1=1 --") == []


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("stations/XX.NONE", 404, "no station XX.NONE"),
        ("noise/density?id=XX", 404, "named like"),
        ("events?start=soon", 422, "'soon' is not a time"),
        ("events?start=2020-01-02&end=2020-01-01", 422, "not after"),
        ("events?limit=0", 422, "limit"),
        ("stations?id=%00", 422, "NUL"),
        (f"runs/{2**70}", 422, "run"),
    ],
)
def test_a_bad_request_names_its_cause(monitor, path, status, cause):
    response = monitor.client.get(f"/api/v1/{path}")
    assert response.status_code == status
    assert cause in response.json()["message"]


def test_health_follows_the_database(monitor, tmp_path):
    assert monitor.client.get("/healthz").status_code == 200
    monitor.database.url = f"postgresql:///none?host={tmp_path}"
    monitor.database.close()
    assert monitor.client.get("/healthz").status_code == 503
    assert monitor.client.get("/api/v1/stations").json()["code"] == "unavailable"


def test_more_readers_than_connections_all_get_their_page(monitor):
    with (
        monitor.serving() as base,
        httpx.Client(trust_env=False, timeout=120) as client,
        ThreadPoolExecutor(100) as pool,
    ):
        statuses = pool.map(lambda _: client.get(f"{base}/findings").status_code, range(200))
        assert set(statuses) == {200}
