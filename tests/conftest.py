import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import shortlist_ot
from shortlist_ot._core.base import kernels
from shortlist_ot._core.base.route import NAMES, steered

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--forbid", action="append", default=[], choices=NAMES, help="a route, to see which tests need it")


@pytest.fixture(autouse=True, scope="session")
def forbidden_routes(request):
    with steered(forbid=request.config.getoption("--forbid")):
        yield


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=[shortlist_ot.Adaptive(), shortlist_ot.Shortlist()], ids=["adaptive", "shortlist"])
def method(request):
    return request.param


@pytest.fixture
def use_kernel():
    before = kernels.current()
    yield kernels.use
    kernels.use(before)
