import numpy as np
import pytest
from scipy.optimize import linprog

from app.sources.file_holdings import FileHoldings
from benchmarks import factors as bench
from benchmarks.common import read_csv
from core.activity import coda
from core.activity.amplitudes import BANDS_HZ, DECAY_STARTS_S
from core.activity.factors import Attenuation, average_ratios, invert
from core.activity.solver import least_absolute, least_squares
from core.errors import NotComputable

RNG = np.random.default_rng(0)


def test_least_squares_equals_the_dense_solution():
    (design, matrix), y = bench.full_design(12, RNG), RNG.normal(size=60)
    model, [squares], *_ = np.linalg.lstsq(matrix, y)
    terms, _, covariance = least_squares(design, y)
    assert terms == pytest.approx(model[:5])
    expected = np.linalg.inv(matrix.T @ matrix)[:5, :5] * squares / (60 - 17)
    assert covariance == pytest.approx(expected)


def test_l1_agrees_with_linear_programming():
    design, matrix = bench.full_design(40, RNG)
    for y in RNG.standard_t(2, (5, 200)) * 0.2:
        best = linprog(
            np.r_[np.zeros(45), np.ones(400)],
            A_eq=np.c_[matrix, np.eye(200), -np.eye(200)],
            b_eq=y,
            bounds=[(None, None)] * 45 + [(0, None)] * 400,
        )
        [terms] = least_absolute(design, y[None])
        left = (y - matrix[:, :5] @ terms).reshape(40, 5)
        assert np.abs(left - np.median(left, 1)[:, None]).sum() == pytest.approx(best.fun, rel=1e-3)
        # The minimum is a flat valley, so the terms agree less closely than the misfit.
        assert terms == pytest.approx(best.x[:5], abs=0.05)


def test_wild_amplitudes_do_not_move_the_factors():
    assert np.mean(bench.wild_misses(20) <= 0.1) > 0.95


@pytest.mark.parametrize("ratios", [False, True])
def test_the_intervals_cover(ratios):
    assert 0.9 <= bench.coverage(80, ratios=ratios) <= 0.98


def test_least_squares_follows_a_wild_amplitude_and_l1_does_not():
    table = RNG.normal(size=(12, 1)) + np.arange(4)
    table[0, 3] += 12
    found = invert(table, [0], 10)
    assert (found.log_factor[3], found.least_squares[3]) == pytest.approx((3, 4), abs=0.01)


def test_intervals_hold_between_halves_of_romanias_events(data):
    assert min(bench.held_between_halves("events-romania", "coda-inversion").values()) >= 0.92


def test_a_chain_of_events_reaches_the_reference_and_an_island_does_not():
    table = np.full((15, 5), np.nan)
    for at, pair in enumerate(([0, 1], [1, 2], [3, 4])):
        table[5 * at : 5 * at + 5, pair] = RNG.normal(size=(5, 1)) + pair
    assert invert(table, [0], 10).log_factor == pytest.approx(
        [0, 1, 2, np.nan, np.nan], nan_ok=True, abs=1e-4
    )
    assert np.isnan(average_ratios(table, [0], 10).log_factor[2:]).all()
    for solve in (invert, average_ratios):
        with pytest.raises(NotComputable, match="no station shares"):
            solve(table, [0, 4], 10)


def test_qs_is_held_where_all_events_come_from_one_place():
    x = np.tile(-2.7 * np.array([30.0, 40, 50]), (20, 1))
    found = invert(x / 200 + RNG.normal(0, 0.05, x.shape), [0], 10, Attenuation(x, 1 / 200))
    assert not found.qs_resolved and found.qs == pytest.approx(200)
    assert found.log_factor == pytest.approx(0, abs=0.06)


def test_coda_q_of_a_closed_form_and_the_test_of_likeness():
    t = (50 + 3 + DECAY_STARTS_S)[:, None, None]
    decay = -np.log(t) - np.pi * BANDS_HZ * t / 300
    decay[3, 0, 0] = decay[5, 0, 1] = np.nan
    inverse = coda.inverse_q(decay, 50)
    assert 1 / inverse[0, :3] == pytest.approx([300, np.nan, 300], nan_ok=True)
    for other, alike in ((1.05, True), (1.6, False)):
        fits = {
            s: [inverse * RNG.normal(k, 0.1) for _ in range(8)] for s, k in (("A", 1), ("B", other))
        }
        assert coda.likeness(fits, np.full(40, 300)).alike is alike


def test_cotopaxis_power_law(data):
    rows = read_csv(data / "published/cotopaxi_coda_q.csv")
    q0, exponent = coda.power_law(*np.array([[r["frequency_hz"], r["qc"]] for r in rows], float).T)
    assert (round(q0, 1), round(exponent, 3)) == (81.6, 1.114)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    return FileHoldings([bench.write_planted(tmp_path_factory.mktemp("planted"), 40)])


@pytest.mark.parametrize("method", bench.INVERSIONS)
def test_planted_factors_and_q_come_back_from_waveforms(planted, method):
    misses = bench.planted_misses(planted, method)
    assert np.median(misses.pop("factor")) < 0.07
    assert max(each.max() for each in misses.values()) < 0.1


def test_a_gain_step_is_named_and_too_little_gets_a_reason(tmp_path):
    files = FileHoldings([bench.write_planted(tmp_path / "step", 12, gain_step=3)])
    noted = {row.id for row in bench.solved(files).factors if "gain fault" in str(row.notes)}
    assert "SV.ASH..EH" in noted
    for settings, words in (
        ({"reference": "SV.GONE"}, "SV.GONE recorded none"),
        ({"min_magnitude": 7}, "there are 0"),
    ):
        solution = bench.solved(files, **settings)
        assert not solution.factors and words in solution.lacking[0].reason


@pytest.mark.parametrize("method", bench.INVERSIONS)
def test_romania_against_qopen(data, method):
    found = bench.against_qopen("events-romania", method, (1.5, 3, 6)).values()
    assert [ratio <= 1.4 and r >= 0.75 and n == 10 for ratio, r, n in found] == [True] * 3


def test_toba_against_qopen(data):
    found = bench.against_qopen("events-toba", "s-inversion", (1.5, 3)).values()
    assert [ratio <= 1.3 and r >= 0.8 and n == 14 for ratio, r, n in found] == [True] * 2
