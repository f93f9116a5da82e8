import GTC
import numpy as np
import pytest
from scipy import stats

from monitors.metrology.propagation import (
    complex_steps,
    error_limit,
    propagate,
    sensitivities,
    t95,
)
from monitors.metrology.student import student_t
from monitors.models.atmosphere import standard_atmosphere


@pytest.mark.parametrize("seed", range(5))
def test_s_b_and_dof_agree_with_gtc(seed):
    def model(x, sqrt):
        return x[0] * sqrt(x[1]) / (x[2] + x[0]) - x[3] ** 1.4

    x, s, b, dof = (
        np.random.default_rng(seed).uniform([1, 0.01, 0.01, 3], [9, 0.1, 0.1, 40], (4, 4)).T
    )
    theta = sensitivities(model(complex_steps(x), np.sqrt)[None, :])
    budget = propagate(theta, s, dof, b)
    random = model([GTC.ureal(*each) for each in zip(x, s, dof, strict=True)], GTC.sqrt)
    systematic = model([GTC.ureal(*each) for each in zip(x, b, strict=True)], GTC.sqrt)
    found = (budget.s[0], budget.dof[0], budget.b[0])
    assert found == pytest.approx((random.u, random.df, systematic.u), rel=1e-10)


def test_students_t_is_scipys_at_the_levels_of_t95_and_of_grubbs_test():
    for dof in (*range(1, 700), *np.round(np.geomspace(700, 1e15, 40)).tolist(), np.inf):
        tails = np.array([0.05, 0.05 / (min(dof, 1e7) + 2)])
        found = [student_t(dof, each) for each in tails.tolist()]
        assert found == pytest.approx(stats.t.isf(tails / 2, dof), rel=1e-11)
    assert np.isnan([student_t(0, 0.05), student_t(np.nan, 0.05)]).all()


def test_t95_is_the_printed_table_at_the_whole_dof_below():
    assert t95(np.array([1, 2.9, 30, np.inf])) == pytest.approx(
        [12.706, 4.303, 2.042, 1.96], abs=5e-4
    )


@pytest.mark.parametrize(
    ("s", "b", "u", "expected"),
    [(1, 0, 2, 2), (1, 2, 2, 0.71 * 4), (1, 2.5, 2, 0.72 * 4.5), (1, 20, 2, 20), (0, 3, 0, 3)],
)
def test_the_error_limit_is_never_below_either_part(s, b, u, expected):
    assert error_limit(*np.array([[s], [b], [u]], float))[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("altitude", "pascals", "kelvins"),
    [
        (-1000, 113_929, 294.65),
        (0, 101_325, 288.15),
        (5000, 54_019.9, 255.65),
        (11_000, 22_632.04, 216.65),
        (20_000, 5474.88, 216.65),
        (32_000, 868.016, 228.65),
        (47_000, 110.906, 270.65),
    ],
)
def test_the_atmosphere_is_the_standard_table(altitude, pascals, kelvins):
    assert standard_atmosphere(altitude) == pytest.approx((pascals, kelvins), rel=5e-6)
