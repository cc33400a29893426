import numpy as np
import pytest

from tests.support.instruments import (
    BROADBAND,
    GEOPHONE,
    brief,
    declare,
    electronics,
    found,
    hour_of,
    record,
)  # fmt: skip


def losing(lost):
    return lambda x, h: np.where(lost(h), electronics(x.size), x)


@pytest.mark.parametrize("minutes", [3, 20, 150])
def test_a_signal_that_keeps_dropping_out(tmp_path, minutes):
    declare(tmp_path)
    record(
        tmp_path,
        days=(0, 1),
        spoil=losing(lambda h: (h > 26) & ((h - 27) % 5 < minutes / 60)),
    )
    [row] = found(tmp_path)
    assert brief([row]) == [("dropouts", "warning", "ENZ", "open")]
    assert hour_of(row.start) == pytest.approx(27, abs=0.1)


@pytest.mark.parametrize("instrument", [BROADBAND, GEOPHONE], ids=["broadband", "geophone"])
def test_from_its_first_day_and_without_metadata(tmp_path, instrument):
    record(
        tmp_path,
        instrument,
        spoil=losing(lambda h: (h + 1) % 2 < 0.2),
        only="Z",
        hours=8,
        level=0.5,
    )
    assert brief(found(tmp_path)) == [("dropouts", "warning", "Z", "open")]


def test_a_supply_that_fails_every_night_is_not_a_death_every_night(tmp_path):
    declare(tmp_path)
    record(tmp_path, days=range(5), spoil=losing(lambda h: (h > 24) & ((h + 3) % 24 < 9)))
    assert brief(found(tmp_path)) == [("dropouts", "warning", "ENZ", "open")]


def test_a_sensor_that_flickers_and_then_dies_is_dead(tmp_path):
    declare(tmp_path)
    record(tmp_path, days=(0, 1), spoil=losing(lambda h: (h > 32) | ((h > 26) & (h % 1 < 0.2))))
    assert brief(found(tmp_path)) == [("dead", "critical", "ENZ", "open")]


@pytest.mark.parametrize(("filler", "kind"), [(electronics, "dropouts"), (np.zeros, "gaps")])
def test_a_loss_that_rests_beside_the_crests_is_no_clipping(tmp_path, filler, kind):
    record(
        tmp_path,
        ("BH", 10, 120, 2e10),
        spoil=lambda x, h: np.where(h % 1 < 0.2, filler(x.size), x - 3 * x.std()),
        letters="Z",
        hours=6,
    )
    assert brief(found(tmp_path)) == [(kind, "warning", "Z", "open")]


def test_one_loss_or_a_machine_that_pauses_is_none(tmp_path):
    record(tmp_path / "once", spoil=losing(lambda h: abs(h - 9) < 0.3))
    record(
        tmp_path / "machine",
        GEOPHONE,
        spoil=lambda x, h: x * np.where(h % 0.5 < 0.1, 1, 20),
        hours=8,
        level=0.6,
    )
    assert found(tmp_path / "once") == found(tmp_path / "machine") == []
