from app.demo.seedlink import pack
from app.live.recording import Recorder
from app.model.times import parse_time
from tests.support.live import noise

DAY = parse_time("2024-03-01")


def write(recorder, day, second=0, seed=0, today=None, count=100):
    start = DAY + 86400 * day + second
    now = DAY + 86400 * (day if today is None else today) + 80_000
    for record in pack("XX.A..LHZ", start, 1, noise(count, seed)):
        recorder.write("XX.A..LHZ", start, start + count - 1, record, now)


def sizes(folder):
    return {path.name[-3:]: path.stat().st_size // 512 for path in folder.glob("2024/XX/A/LHZ.D/*")}


def test_a_repeat_is_dropped_and_a_backlog_or_a_wrong_time_is_not(tmp_path):
    for _ in range(2):
        recorder = Recorder(tmp_path, 1e6)
        for second, seed in ((0, 0), (200, 1), (100, 2), (200, 1), (200, 3), (0, 0)):
            write(recorder, 0, second, seed)
        recorder.close()
        assert sizes(tmp_path) == {"061": 4}


def test_one_process_records_at_a_time(tmp_path):
    first, second = Recorder(tmp_path, 1e6), Recorder(tmp_path, 1e6)
    write(first, 0)
    write(second, 0, 100)
    assert "another process" in second.problem
    first.close()
    write(second, 0, 100)
    second.close()
    assert (second.problem, sizes(tmp_path)) == (None, {"061": 2})


def test_today_stops_at_the_cap_and_tomorrow_goes_on(tmp_path):
    recorder = Recorder(tmp_path, 1024)
    for second in (0, 100, 200):
        write(recorder, 0, second)
    assert "fill its cap" in recorder.problem and sizes(tmp_path) == {"061": 2}
    write(recorder, 1)
    recorder.close()
    assert (recorder.problem, sizes(tmp_path)) == (None, {"062": 1})


def test_old_days_go_and_their_results_stay(monitor, tmp_path):
    def means():
        monitor.computed()
        return [
            (row["day"], row["value"]) for row in monitor.items("metrics", metric="sample_mean")
        ]

    recorder = Recorder(tmp_path, 3 * 512)
    for day in range(3):
        write(recorder, day, seed=day)
    monitor.add(tmp_path)
    before = means()
    write(recorder, 3)
    write(recorder, 4)
    recorder.close()
    recorder = Recorder(tmp_path, 1e6)
    write(recorder, 0, 500, seed=9, today=4)
    recorder.close()
    assert sizes(tmp_path) == {"063": 1, "064": 1, "065": 1}
    assert len(before) == 3 and means()[:3] == before
