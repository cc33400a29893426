import pytest

from tests.support.files import DAY, channel, trace, white, write, write_stations


@pytest.fixture
def archive(tmp_path):
    """Two stations with two days each. ONE has a new epoch from the second day."""
    folder = tmp_path / "archive"
    for station in ("ONE", "TWO"):
        for day in range(2):
            record = trace(white(7200, seed=day), DAY + 86400 * day, id=f"XX.{station}..BHZ")
            write(folder / station / str(day), record)
    write_stations(
        folder / "one.xml", channel(end_date=DAY + 86400), channel(start_date=DAY + 86400)
    )
    write_stations(folder / "two.xml", channel(), station="TWO")
    return folder
