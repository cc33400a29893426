from concurrent.futures import ThreadPoolExecutor

from app.sources.cache import FileCache


def test_sweeps_at_the_same_moment_do_not_trip_over_each_other(tmp_path):
    cache = FileCache(tmp_path, 3_000)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: cache.put(str(number), "day", bytes(100)), range(200)))
    cache.put("last", "day", bytes(100))
    assert 1_000 < sum(path.stat().st_size for path in tmp_path.glob("*/*")) <= 3_000
