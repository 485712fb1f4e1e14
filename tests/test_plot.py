"""`plot_plan`."""

import numpy as np
import pytest

from shortlist_ot import MismatchError, plot_plan, solve


@pytest.mark.filterwarnings("ignore:.*deprecated")  # what an old matplotlib calls in a new pyparsing
@pytest.mark.integration
@pytest.mark.parametrize("dense", [True, False])
def test_plot_shows_mass_and_flow(dense):
    from matplotlib.figure import Figure

    plan = solve([3, 1], [2, 2], [[0, 1], [5, 0]]).plan
    x, y = [[0, 0], [0, 1]], [[1, 0], [1, 1]]
    ax = Figure().subplots()
    assert plot_plan(x, y, plan.toarray() if dense else plan, ax) is ax
    origins, destinations = (circles.get_sizes() for circles in ax.collections)
    np.testing.assert_allclose(np.r_[origins, destinations] / origins[1], [3, 1, 2, 2])
    light, _, heavy = ax.patches
    assert heavy.get_linewidth() > light.get_linewidth()
    assert heavy.get_edgecolor()[0] < light.get_edgecolor()[0]
    with pytest.raises(MismatchError, match="shapes"):
        plot_plan(x[:1], y, plan, ax)
