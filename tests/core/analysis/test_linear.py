import numpy as np

from core.analysis.linear import solve_each


def test_a_singular_system_spoils_no_other():
    matrices = np.array([[[2.0, 0], [0, 4]], [[1, 2], [2, 4]]])
    solved = solve_each(matrices, np.ones((2, 2, 1)))[..., 0]
    assert solved[0].tolist() == [0.5, 0.25] and np.isnan(solved[1]).all()
