"""`plot_plan`."""

import numpy as np
import pytest

from shortlist_ot import MismatchError, PointCost, plot_plan, solve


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


def picture(x, y):
    """The red, green and blue of each pixel in the picture of the optimal plan."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    canvas = FigureCanvasAgg(Figure())
    plot_plan(x, y, solve(None, None, PointCost(x, y)).plan, canvas.figure.subplots()).set_axis_off()
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].reshape(-1, 3).T / 255


@pytest.mark.filterwarnings("ignore:.*deprecated")
@pytest.mark.integration
def test_many_arrows_make_no_black_blot(rng):
    x, y = rng.normal(size=(2, 200, 2))
    brightness = picture(x, y + 4).max(axis=0)
    assert (brightness < 0.3).sum() < 0.05 * (brightness < 0.95).sum()


@pytest.mark.filterwarnings("ignore:.*deprecated")
@pytest.mark.integration
def test_neither_of_two_equal_clouds_hides_the_other(rng):
    x = rng.random((30, 2))
    red, _, blue = picture(x, x)
    assert 1 / 4 < (blue > red + 0.2).sum() / (red > blue + 0.2).sum() < 4
