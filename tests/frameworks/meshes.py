"""Values and gradients on four JAX devices, against those on one. It needs a process of its own."""

import itertools
import os
import sys
from contextlib import nullcontext
from functools import partial

os.environ["XLA_FLAGS"] = "--xla_force_host_platform_device_count=4"

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import AxisType, NamedSharding
from jax.sharding import PartitionSpec as P

import shortlist_ot as so

rng = np.random.default_rng(0)
ARRAYS = [jnp.asarray(x) for x in (rng.dirichlet(np.ones(4), 2), rng.dirichlet(np.ones(6), 2), rng.random((2, 4, 6)))]


def matched(a, b, M):
    costs = M + a[:, None] * b
    return costs[so.linear_sum_assignment(costs)].sum()


def mapped(a, b, M):
    return jax.vmap(so.emd2, (None, None, 0))(a, b, jnp.stack([M, M * M])).sum()


def of_gradient(a, b, M):
    own = M + a[:, None] * b  # the gradient in a shared array would be a sum over the devices
    return (jax.grad(so.emd2, 2)(*jax.lax.stop_gradient((a, b, own))) * own).sum()


LOSSES = {
    "emd2": so.emd2,
    "plan": lambda a, b, M: (so.emd(a, b, M) * M).sum(),
    "stack": lambda a, b, M: so.emd2(a, b, jnp.stack([M, M * M])).sum(),
    "grad": of_gradient,
    "vmap": mapped,
    "assignment": matched,
}


def assert_same(function, truth, *arrays):
    found = function(*arrays)
    for ours, theirs in zip(jax.tree.leaves(found), jax.tree.leaves(truth), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def with_gradients(function):
    return jax.value_and_grad(function, (0, 1, 2))


def manual(loss, axes, transform=jax.jit):
    """Each argument varies along the mesh's axis that `axes` names for it, or is the same on all devices."""
    mesh = jax.make_mesh((2, 2), ("x", "y"), axis_types=(AxisType.Auto,) * 2)
    varying = tuple(sorted(set(axes) - {None}))

    def on_device(*blocks):
        value = loss(*(block[0] for block in blocks))
        return jax.lax.pmean(value, varying) if varying else value

    def in_turn(*arrays):
        places = [{"x": x, "y": y, None: 0} for x in (0, 1) for y in (0, 1)]
        return sum(loss(*(x[place[axis]] for x, axis in zip(arrays, axes, strict=True))) for place in places) / 4

    sharded = jax.shard_map(on_device, mesh=mesh, in_specs=tuple(map(P, axes)), out_specs=P())
    assert_same(transform(with_gradients(sharded)), jax.jit(with_gradients(in_turn))(*ARRAYS), *ARRAYS)


def explicit(function, arrays, specs, transform=jax.jit, is_set=True):
    mesh = jax.make_mesh((2, 2), ("x", "y"), axis_types=(AxisType.Explicit,) * 2)
    truth = transform(function)(*arrays)
    arrays = [jax.device_put(x, NamedSharding(mesh, spec)) for x, spec in zip(arrays, specs, strict=True)]
    with (getattr(jax, "set_mesh", None) or jax.sharding.use_mesh)(mesh) if is_set else nullcontext():
        assert_same(transform(function), truth, *arrays)


def placed_like_input(function):
    """Results lie on their input's device, and are tied to it only if the input is."""
    device = jax.devices()[2]
    with jax.default_device(device):
        free = jnp.asarray(np.array(ARRAYS[2][0]))
    for M in (free, jax.device_put(free, device)):
        result = function(M)
        assert result.committed == M.committed
        assert result.devices() == {device}


def mixes_with_sharded(function):
    mesh = jax.make_mesh((4,), ("x",), axis_types=(AxisType.Auto,))
    ones = jax.device_put(jnp.ones((4, 6)), NamedSharding(mesh, P("x")))
    result = function(ARRAYS[2][0])
    np.testing.assert_allclose(ones * result, np.ones((4, 6)) * np.asarray(result))


def eagerly(function):
    return function


def cases():
    for axes in [*itertools.product((None, "x"), repeat=3), ("x", "y", None)]:
        yield f"emd2 over {axes}", manual, (so.emd2, axes)
    for name in list(LOSSES)[1:]:
        yield f"{name} with a shared matrix", manual, (LOSSES[name], ("x", "y", None))
    yield "without jit", manual, (so.emd2, ("x", None, None), eagerly)

    cost = partial(so.emd2, None, None)
    for name, function in {"cost": cost, "plan": partial(so.emd, None, None)}.items():
        yield f"placing of the {name}", placed_like_input, (function,)
    yield "placing of a cost beside a sharded array", mixes_with_sharded, (cost,)
    yield "placing of a gradient beside a sharded array", mixes_with_sharded, (jax.grad(cost),)

    single = [x[0] for x in ARRAYS]
    stack = with_gradients(lambda *x: so.emd2(*x).sum())
    in_map = with_gradients(lambda *x: jax.vmap(so.emd2)(*x).sum())
    for transform in (jax.jit, eagerly):
        how = transform.__name__
        yield f"explicit stack, {how}", explicit, (stack, ARRAYS, (P("x"), P(), P("x", "y")), transform)
        yield f"explicit matrix, {how}", explicit, (stack, single, (P("y"), P("x"), P("x", "y")), transform)
        yield f"explicit, not set, {how}", explicit, (so.emd2, ARRAYS, (P("x"), P(), P("x", "y")), transform, False)
        yield f"explicit map, {how}", explicit, (in_map, ARRAYS, (P("x"),) * 3, transform)
    shared = with_gradients(lambda *x: jax.vmap(so.emd2, (0, None, None))(*x).sum())
    yield "explicit map with a shared matrix", explicit, (shared, [ARRAYS[0], *single[1:]], (P("x"), P(), P("y")))
    between = jax.value_and_grad(lambda x, y: so.solve(None, None, so.PointCost(x, y)).cost, (0, 1))
    yield "explicit points", explicit, (between, list(ARRAYS[2]), (P("x"), P(None, "y")), eagerly)
    yield "explicit plans", explicit, (so.emd, ARRAYS, (P("x"),) * 3)
    yield "explicit assignment", explicit, (so.linear_sum_assignment, single[2:], [P("x", "y")])
    yield "explicit assignments", explicit, (jax.vmap(so.linear_sum_assignment), ARRAYS[2:], [P("x")])


if __name__ == "__main__":
    failed = False
    for name, check, arguments in cases():
        if all(word in name for word in sys.argv[1:]):
            try:
                check(*arguments)
            except Exception as error:
                failed = True
                print(f"{name}: {type(error).__name__}: {str(error)[:400]}")
    sys.exit(failed)
