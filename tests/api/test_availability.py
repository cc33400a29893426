"""The expected spans are those that ObsPy reads from the same files."""

import shutil

import obspy
import pytest

from tests.support.files import DAY, trace, white, write

BASE = "/fdsnws/availability/1"
PIECES = {
    "a": (0, 100, "D"),
    "b": (100, 100, "D"),
    "c": (230, 70, "D"),
    "d": (290, 20, "D"),
    "e": (400, 50, "Q"),
}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archive")
    for name, (start, seconds, quality) in PIECES.items():
        piece = trace(white(seconds, seed=start), DAY + start)
        piece.stats.mseed = {"dataquality": quality}
        write(folder / name, piece)
    shutil.copy(folder / "a", folder / "copy")
    write(folder / "other", trace(white(60, 40), DAY, 40, "XX.TWO.00.HHZ"), format="SAC")
    return folder


@pytest.fixture(scope="module")
def client(new_monitor, archive):
    with new_monitor() as monitor:
        monitor.add(archive)
        yield monitor.client


def spans(client, query):
    lines = client.get(f"{BASE}/query?sta=ONE&format=request&{query}").text.splitlines()
    return [tuple(obspy.UTCDateTime(time) - DAY for time in line.split()[4:]) for line in lines]


def test_spans_run_from_the_first_sample_to_the_last(client, archive):
    joined = obspy.read(archive / "[ab]").merge() + obspy.read(archive / "[cde]").sort(
        ["starttime"]
    )
    assert spans(client, "") == [(t.stats.starttime - DAY, t.stats.endtime - DAY) for t in joined]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("merge=overlap", [(0, 199.95), (230, 309.95), (400, 449.95)]),
        ("merge=overlap&mergegaps=100", [(0, 309.95), (400, 449.95)]),
        ("merge=overlap,quality&mergegaps=100", [(0, 449.95)]),
        ("quality=Q,M&loc=--&cha=BH?", [(400, 449.95)]),
        ("start=2024-03-01T00:01:00&endtime=2024-03-01T00:04:00", [(60, 199.95), (230, 240)]),
        ("limit=1", [(0, 199.95)]),
        ("loc=00", []),
    ],
)
def test_merging_and_selecting(client, query, expected):
    assert spans(client, query) == expected


def test_the_forms_of_an_answer(client):
    head, one, _, two = client.get(f"{BASE}/extent").text.splitlines()
    row = dict(zip(head.removeprefix("#").split(), one.split(), strict=True))
    assert [row[name] for name in ("Location", "Quality", "SampleRate", "Latest", "TimeSpans")] == [
        "--", "D", "20.0", "2024-03-01T00:05:09.950000Z", "3",
    ]  # fmt: skip
    assert two.startswith("XX TWO 00 HHZ D 40.0 2024-03-01T00:00:00.000000Z")
    asked = "format=geocsv&nodata=204&merge=quality,overlap&includerestricted=TRUE&sta=ONE"
    assert client.get(f"{BASE}/query?{asked}").text.splitlines()[4:6] == [
        "Network|Station|Location|Channel|SampleRate|Earliest|Latest",
        "XX|ONE||BHZ|20.0|2024-03-01T00:00:00.000000Z|2024-03-01T00:03:19.950000Z",
    ]
    sources = client.get(f"{BASE}/query?format=json").json()["datasources"]
    assert [len(source["timespans"]) for source in sources] == [3, 1, 1]
    fewest = client.get(f"{BASE}/extent?format=json&orderby=timespancount").json()["datasources"]
    assert [source["timespanCount"] for source in fewest] == [1, 1, 3]


def test_a_post_lists_its_selections_and_is_no_change(client):
    body = "format=request\nXX ONE -- BHZ 2024-03-01T00:06:00 2024-03-02\r\nXX T* * *\n"
    lines = client.post(f"{BASE}/query", content=body).text.splitlines()
    assert [line.split()[1] for line in lines] == ["ONE", "TWO"]
    assert client.post(f"{BASE}/query", content="XX ONE").text.startswith("Error 400")
    assert "fdsnws" not in client.get("/api/v1/audit").text


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("net=YY", 204),
        ("net=YY&nodata=404", 404),
        ("merge=all", 400),
        ("stat=ONE", 400),
        ("limit=x", 400),
    ],
)
def test_no_data_and_bad_requests(client, query, status):
    assert client.get(f"{BASE}/query?{query}").status_code == status


def test_what_has_left_the_archive_is_not_available(monitor, tmp_path):
    for name in ("XX.ONE..BHZ", "XX.TWO..BHZ"):
        write(tmp_path / name, trace(white(10), id=name))
    monitor.add(tmp_path)
    (tmp_path / "XX.ONE..BHZ").unlink()
    monitor.add(tmp_path)
    assert monitor.client.get(f"{BASE}/extent?format=request").text.split()[:2] == ["XX", "TWO"]
