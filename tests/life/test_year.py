"""Nothing is lost, and every message is true and sent once, in whichever order things happen."""

import os
import random

import pytest

from tests.life.year import EVENTS, Year

SEEDS = os.environ.get("STATIONWATCH_TEST_SEEDS", "1").split()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_year_of_events_in_random_order(world, seed):
    year = Year(world, random.Random(int(seed)))
    events = year.random.sample(EVENTS, len(EVENTS))
    for play in events:
        year.record(year.random.randint(5, 9))
        year.night()
        print(year.today, play.__name__)
        play(year)
        year.check()
    year.record(max(365 - year.today, 1))
    year.night()
    year.check()
    assert year.today >= 365 and len(year.records) >= 8
