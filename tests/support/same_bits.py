"""Checks that another platform gives the same results, to the bit, on every route. `.ci/platforms` runs it.

python tests/support/same_bits.py {record,replay} FILE

`record` saves the calls that the soak and the tests of the routes make, with their results. `replay` makes those calls
again. The numbers themselves are saved, and not their seeds, since NumPy's own functions differ between platforms.
"""

import collections
import contextlib
import functools
import hashlib
import inspect
import io
import pickle
import runpy
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import routes
from scipy import sparse

import shortlist_ot
from shortlist_ot._core.base import kernels
from shortlist_ot._core.base.route import NAMES, steered

USUAL_SEEDS = 600  # of the soak, whose calls are all kept
MOST_SEEDS = 3000  # among these, a call is kept if it takes a route that is still rare
RARE = 8  # calls
FIELDS = ("status", "cost", "lower_bound", "plan", "u", "v", "unmoved", "flow", "potentials")


class Call(NamedTuple):
    label: str
    function: str
    arguments: bytes
    steering: tuple
    expected: dict


def bits(value):
    if sparse.issparse(value):
        value = value.tocoo()
        value = (value.row, value.col, value.data)
    if isinstance(value, tuple | list):
        return [bits(part) for part in value]
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.astype(np.float64).tobytes()).hexdigest()[:16]
    return value.hex() if isinstance(value, float) else value


def fingerprint(result):
    """Whatever of a result, or of an error, must not depend on the platform."""
    if isinstance(result, Exception):
        return {"error": f"{type(result).__name__}: {result}"}
    if not hasattr(result, "stats"):
        return {"value": bits(result)}
    found = {name: bits(getattr(result, name)) for name in FIELDS if hasattr(result, name)}
    stats = result.stats
    return {**found, "route": stats.route, "pivots": stats.pivots, "cells_priced": stats.cells_priced}


class Portable(pickle.Pickler):
    """Saves a cost as the call that made it, so that each platform does all the arithmetic itself."""

    def reducer_override(self, value):
        return (value.made_by, ()) if hasattr(value, "made_by") else NotImplemented


class Recorder:
    """Within `listening`, notes each call of a public function, and the routes that were forced and forbidden."""

    def __init__(self):
        self.calls, self.label, self.steering = [], "", ()

    @contextlib.contextmanager
    def listening(self):
        with contextlib.ExitStack() as stack:
            stack.enter_context(mock.patch.object(routes, "steered", self._steered))
            for name in shortlist_ot.__all__:
                if inspect.isfunction(public := getattr(shortlist_ot, name)):
                    stack.enter_context(mock.patch.object(shortlist_ot, name, functools.partial(self._call, public)))
            for kind in (shortlist_ot.PointCost, shortlist_ot.GridCost):
                stack.enter_context(mock.patch.object(kind, "__init__", self._remembering(kind.__init__)))
            yield

    @staticmethod
    def _remembering(initialise):
        def remember(cost, *arguments, **options):
            initialise(cost, *arguments, **options)
            cost.made_by = functools.partial(type(cost), *arguments, **options)

        return remember

    @contextlib.contextmanager
    def _steered(self, force=(), forbid=()):
        with steered(force, forbid), mock.patch.object(self, "steering", (list(force), list(forbid))):
            yield

    def _call(self, function, *arguments, **options):
        if isinstance(options.get("warm_start"), shortlist_ot.Solution):  # whose pickle no other version need read
            return function(*arguments, **options)
        Portable(saved := io.BytesIO(), 4).dump((arguments, options))
        try:
            result = function(*arguments, **options)
        except ValueError as error:
            result = error
        self.calls.append(Call(self.label, function.__name__, saved.getvalue(), self.steering, fingerprint(result)))
        if isinstance(result, ValueError):
            raise result
        return result


def routes_of(calls):
    return collections.Counter(route for call in calls for route in call.expected.get("route", ()))


def record():
    import soak_small

    recorder, cases = Recorder(), runpy.run_path(str(Path(__file__).parents[1] / "core" / "test_routes.py"))
    with recorder.listening():
        for route, make in cases["ORDINARY"].items():
            recorder.label = f"the ordinary problem for {route}"
            shortlist_ot.solve(*make(np.random.default_rng(0)), **cases["OPTIONS"].get(route, {}))
        kept, counts = recorder.calls, routes_of(recorder.calls)
        for seed in range(MOST_SEEDS):
            recorder.calls, recorder.label = [], f"seed {seed} of the soak"
            with contextlib.suppress(AssertionError, ValueError):  # to judge the results is the soak's job
                soak_small.one_problem(seed)
            if seed < USUAL_SEEDS or any(counts[route] < RARE for route in routes_of(recorder.calls)):
                kept += recorder.calls
                counts += routes_of(recorder.calls)
    return kept


def differences(call):
    arguments, options = pickle.loads(call.arguments)
    with steered(*call.steering):
        try:
            result = getattr(shortlist_ot, call.function)(*arguments, **options)
        except ValueError as error:
            result = error
    found = fingerprint(result)
    return sorted(name for name in {*found, *call.expected} if found.get(name) != call.expected.get(name))


def replay(calls):
    """Returns the complaints. One call in five uses the scalar kernels."""
    complaints = [f"no call takes the route {name}" for name in sorted(set(NAMES) - set(routes_of(calls)))]
    for k, call in enumerate(calls):
        kernels.use("scalar" if k % 5 == 4 and "soak" in call.label else kernels.available()[0])
        if different := differences(call):
            complaints.append(f"{call.label}, {call.function} by {kernels.current()}: other {', '.join(different)}")
    return complaints


def main(action, file):
    if action == "record":
        calls = record()
        Path(file).write_bytes(pickle.dumps([tuple(call) for call in calls]))
        print(len(calls), "calls; the rarest routes:", dict(routes_of(calls).most_common()[-5:]))
        return 0
    calls = [Call(*call) for call in pickle.loads(Path(file).read_bytes())]
    complaints = replay(calls)
    summary = f"{len(calls)} calls on all {len(NAMES)} routes give the same bits"
    print("\n".join(complaints) or summary, f"(NumPy {np.__version__}; kernels {', '.join(kernels.available())})")
    return bool(complaints)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
