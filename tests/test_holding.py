"""Each way of holding one problem gives the clean answer, or a refusal that names the cause."""

import joblib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import make
from processes import load

from shortlist_ot import emd2, pairwise, solve, solve_many

pytestmark = [pytest.mark.integration, pytest.mark.filterwarnings("default")]


def mapped(x, folder):
    path = folder / f"{len(list(folder.iterdir()))}.npy"
    np.save(path, x.T)
    return np.load(path, mmap_mode="r").T


VIEWS = [
    lambda x, _: x,
    lambda x, _: np.asfortranarray(x),
    lambda x, _: np.flip(np.flip(x).copy()),
    lambda x, _: np.repeat(x, 3, axis=-1)[..., 1::3],
    mapped,
    lambda x, folder: np.flip(mapped(np.flip(x), folder)),
]
DTYPES = ["f8", "f4", "f2", "i8", "u1", ">f8"]
CALLS = [
    emd2,
    lambda *problem: solve(*problem).cost,
    lambda *problem: solve_many(iter([problem, problem]))[1].cost,
    lambda a, b, M: pairwise([a, a], [b], cost=M)[1, 0],
]


def labelled(x, dims, data, library):
    """Returns the array with labels, perhaps in another order or transposed, and whether it is."""
    held = xr.DataArray(x, {dim: [f"{dim}{k}" for k in range(len(x))] for dim in dims}, dims)
    change = data.draw(st.sampled_from(["none", "none", "shuffled", "transposed"][: 2 + x.ndim]))
    held = held.roll({dims[-1]: 1}, roll_coords=True) if change == "shuffled" else held.T if change != "none" else held
    return held.to_pandas() if library is pd else held, change != "none"


@pytest.mark.parametrize("family", ["numpy", "labels", "torch", "jax"])
@pytest.mark.parametrize("backend", ["threading", "loky"])
@given(data=st.data())
@settings(max_examples=40)
def test_the_answer_is_the_clean_one(tmp_path_factory, family, backend, data):
    clean = make(np.random.default_rng(data.draw(st.integers(0, 99))), 6, 6, "counts", "lattice")
    folder, held, misplaced = tmp_path_factory.mktemp("maps"), [], False
    for x, dims in zip(clean, (["origin"], ["destination"], ["origin", "destination"]), strict=True):
        dtype = data.draw(st.sampled_from(DTYPES if family == "numpy" else DTYPES[:4]))
        x = data.draw(st.sampled_from(VIEWS))(x.astype(dtype), folder)
        if family == "labels":
            x, moved = labelled(x, dims, data, data.draw(st.sampled_from([pd, xr])))
            misplaced |= moved
        elif family == "torch":
            x = load("torch").tensor(x.T.copy()).t()
        elif family == "jax":
            x = load("jax").numpy.asarray(x)
        held.append(x)
    with joblib.parallel_config(backend=backend, n_jobs=2):
        try:
            found = float(data.draw(st.sampled_from(CALLS))(*held))
        except ValueError as error:
            found = str(error)
    if isinstance(found, str):
        assert misplaced
        assert "by label" in found
    else:
        assert found == emd2(*clean)
