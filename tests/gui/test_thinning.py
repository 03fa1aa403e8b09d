import numpy as np

from gui.canvases.thinning import thinned


def extremes_by_column(x, y):
    firsts = np.flatnonzero(np.diff(np.floor(x), prepend=-1))
    return np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)


def test_thousands_of_swings_keep_their_envelope_in_eight_points_a_pixel():
    x = np.linspace(0, 499.99, 40_000)
    y = 200 + (20 + x / 3) * np.sin(np.arange(len(x)))
    y[12_345] = 900
    thin = thinned(x, y, 1.0)
    assert len(thin[0]) <= 8 * 500
    assert np.array_equal(extremes_by_column(*thin), extremes_by_column(x, y))


def test_gaps_within_a_column_go_and_wide_ones_stay():
    x = np.linspace(0, 499.99, 40_000)
    y = 300 * np.sin(np.arange(len(x)))
    y[(y < -200) | ((x > 100) & (x < 120))] = np.nan
    across, down = thinned(x, y, 1.0)
    inside = (across > 100) & (across < 120)
    assert inside.any() and np.isnan(down[inside]).all()
    assert np.isnan(down[~inside]).sum() <= 4 * 500


def test_a_long_spiral_loses_no_point():
    angles = np.linspace(0, 400, 20_000)
    x, y = (300 + angles) * np.cos(angles), (300 + angles) * np.sin(angles)
    assert np.array_equal(thinned(x, y, 1.0), (x, y))
