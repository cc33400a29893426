import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from core.diagnosis._tally import find_stretches


@given(
    st.dictionaries(st.integers(0, 40), st.booleans(), min_size=1),
    st.integers(1, 3),
    st.integers(3, 8),
    st.integers(0, 20),
)
def test_it_agrees_with_counting_back_from_each_period(days, count, window, since):
    periods = sorted(days)
    breached = np.array([days[each] for each in periods])
    counted = {
        day: own
        for day in periods
        if len(own := [d for d in range(day - window + 1, day + 1) if days.get(d)]) >= count
        and day >= since
    }
    found = find_stretches(np.array(periods), breached, count, window, since, 1)
    breaches = {day for own in counted.values() for day in own}
    assert all(sum(s.first <= day <= s.last for s in found) == 1 for day in breaches)
    assert all({each.first, each.last} <= breaches for each in found)
    assert [s for s in found if s.lasts] == found[-1:] * (periods[-1] in counted)


def test_a_clear_window_parts_two_stretches():
    breached = np.array([1, 1, 0, 0, 0, 1, 0, 1, 0, 0], dtype=bool)
    found = find_stretches(np.arange(10), breached, 2, 3, 0, 1)
    assert [(each.first, each.last, each.lasts) for each in found] == [(0, 1, False), (5, 7, False)]
