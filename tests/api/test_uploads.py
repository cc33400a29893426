import json

import pytest

from app.model import bounds
from tests.support.files import OBSPY_DAY, OBSPY_DAY_XML
from tests.support.monitor import command

EVENTS = (
    "Fecha UTC;Hora UTC;Latitud;Longitud;Magnitud;Region\n04/05/2018;10:00;19,5;-99,25;6,1;<b>=A1\n"
)


def test_a_preview_stores_nothing_and_an_upload_gives_the_files_results(monitor, new_monitor):
    preview = monitor.upload(OBSPY_DAY.read_bytes(), preview=True)
    assert [(row["id"], row["rate_hz"]) for row in preview["recorded"]] == [("IU.ANMO.00.LHZ", 1)]
    assert monitor.items("sources") == monitor.items("channels") == monitor.items("runs") == []
    for path in (OBSPY_DAY, OBSPY_DAY_XML, OBSPY_DAY):
        monitor.upload(path.read_bytes(), path.name)
    monitor.work()
    with new_monitor() as folder:
        folder.add(OBSPY_DAY, OBSPY_DAY_XML)
        folder.run()
        assert monitor.items("noise") == folder.items("noise") != []
    uploads = monitor.items("uploads")
    assert len(uploads) == 2
    for row in uploads:
        monitor.send("DELETE", f"uploads/{row['id']}")
    monitor.work()
    assert monitor.items("channels") == monitor.items("noise") == []


def test_only_an_upload_can_be_deleted(monitor, tmp_path):
    (tmp_path / "bad").write_text("?")
    monitor.add(tmp_path)
    monitor.send("DELETE", f"uploads/{monitor.items('sources/problems')[0]['id']}", status=404)


@pytest.mark.parametrize("content", [str(OBSPY_DAY), OBSPY_DAY.as_uri(), b""])
def test_a_path_is_never_opened(monitor, content):
    monitor.upload(content, str(OBSPY_DAY), status=422)
    assert monitor.items("sources") == []


def test_a_name_is_only_a_label(monitor):
    monitor.upload(EVENTS, "../../<x>" + "é" * 200, day_first=True)
    assert monitor.items("uploads")[0]["path"].split("/")[::2] == ["uploads", "é" * 100]


def test_a_velocity_model_goes_to_its_group(monitor):
    monitor.add(OBSPY_DAY)
    monitor.send("PUT", "groups", {"name": "g", "stations": "IU.ANMO"})
    table = "Depth (m),Vp (m/s),Vs (m/s)\n0,3600,2000\n1500,5400,3000\n"
    assert "name one" in monitor.upload(table, status=422)["message"]
    monitor.upload(table + "1000,6000,3300", group="g", status=422)
    monitor.upload(table, group="g")
    [group] = monitor.items("groups")
    assert (group["layers"], group["vp_vs"]) == ([[0, 3.6], [1.5, 5.4]], 1.8)


def test_every_import_says_how_it_read_a_table(monitor, tmp_path):
    table, notes = (
        "Code,Lat S,Lon,Owner\nA{},1.5,2.5,Ana\n",
        [
            "columns used: 'Code' as station, 'Lat S' as latitude S, 'Lon' as longitude",
            "columns passed over: 'Owner'",
        ],
    )
    folder = tmp_path / "lists"
    folder.mkdir()
    for number in range(30):
        (folder / f"a{number:02}").write_text(table.format(number))
        (folder / f"b{number:02}").write_text(table.replace("Owner", f"X{number}").format(number))
    added = command(monitor, "add", folder).stdout
    assert "a00 and 29 more" in added and notes[0] in added and "19 more file(s)" in added
    assert monitor.items("sources/notes")[0] == {
        "path": f"{folder}/a00",
        "files": 30,
        "notes": notes,
    }
    assert monitor.upload(table.format(1), preview=True)["notes"] == notes
    assert monitor.upload(table.format(1))["notes"] == monitor.items("uploads")[0]["notes"] == notes
    (tmp_path / "model").write_text("Top,Vp,Qp\n0,5,100\n")
    located = command(monitor, "locate", folder / "a00", "--model", tmp_path / "model", "--json")
    assert json.loads(located.stdout) == {"results": [], "skipped": []}
    assert notes[0] in located.stderr and "passed over: 'Qp'" in located.stderr


def test_requests_past_a_limit_are_refused(monitor):
    stated = {"Content-Length": str(bounds.UPLOAD_BYTES + 1)}
    assert monitor.client.post("/api/v1/uploads", headers=stated).json()["code"] == "too_large"
    unstated = (b" " * 1000 for _ in range(bounds.REQUEST_BYTES // 1000 + 1))
    assert monitor.client.post("/api/v1/visits", content=unstated).status_code == 413
    monitor.add(OBSPY_DAY)
    for address, cause in (
        ("/api/v1/events?limit=10001", "10000"),
        ("/api/v1/waveforms?id=IU.ANMO.00.LHZ&start=2000-01-01&end=2020-01-01", "two days"),
        ("/metrics?first=1900-01-01&last=2020-01-01", "ten years"),
    ):
        response = monitor.client.get(address)
        assert response.status_code == 422 and cause in response.text


def test_the_sources_page_previews_and_then_stores(monitor, visitor, tmp_path):
    (tmp_path / "events.csv").write_text(EVENTS)
    monitor.add(OBSPY_DAY, tmp_path)
    with monitor.serving() as base:
        page = visitor.open(base, "/sources")
        assert "day or the month first" in page.inner_text("#problems")
        assert (
            "IU.ANMO.00.LHZ" in page.get_by_role("group", name="Data without metadata").inner_text()
        )
        page.select_option("[name=day_first]", "true")
        page.set_input_files("[name=file]", tmp_path / "events.csv")
        assert "2018-05-04 10:00:00\t19.5\t-99.25\t–\t6.1\t<b>=A1" in page.inner_text(
            "#preview table"
        )
        assert "'Magnitud' as magnitude" in page.inner_text("#preview")
        assert monitor.items("events") == []
        page.get_by_role("button", name="Store it").click()
        assert "events.csv" in page.inner_text("#uploads")
        assert "with the day first" in page.inner_text("#notes")
    assert len(monitor.items("events")) == 1
