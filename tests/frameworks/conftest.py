"""The two libraries."""

import pytest
from processes import load


@pytest.fixture
def torch():
    return load("torch")


@pytest.fixture
def jax():
    module = load("jax")
    module.config.update("jax_enable_x64", True)
    return module


@pytest.fixture(params=["torch", "jax"])
def library(request):
    """How to make an array, and how to differentiate a function in all its arguments."""
    module = request.getfixturevalue(request.param)
    if request.param == "jax":
        return module.numpy.asarray, lambda f, *x: module.grad(f, range(len(x)))(*map(module.numpy.asarray, x))

    def gradients(f, *x):
        x = [module.tensor(array, requires_grad=True) for array in x]
        return module.autograd.grad(f(*x), x)

    return module.tensor, gradients
