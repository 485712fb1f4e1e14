"""The names of the routes, and the switch by which tests and benchmarks force or forbid them.

A route is one of the ways to start, to price or to avoid the simplex. It changes the time of a solve, never its cost.
"""

from contextlib import contextmanager

__all__ = ["NAMES", "steered"]

NAMES = tuple(route.name.lower() for route in Route)

cdef uint64_t forced = 0
cdef uint64_t forbidden = 0


@contextmanager
def steered(force=(), forbid=()):
    """Make all solves of this process take some routes wherever they are possible, and never take others."""
    global forced, forbidden
    before = forced, forbidden
    forced |= sum(1 << NAMES.index(name) for name in set(force))
    forbidden |= sum(1 << NAMES.index(name) for name in set(forbid))
    try:
        yield
    finally:
        forced, forbidden = before


cdef Routes fresh_routes() noexcept nogil:
    cdef Routes routes
    routes.allowed = ~forbidden
    routes.forced = forced & ~forbidden
    routes.taken = 0
    routes.count = 0
    return routes


cdef tuple names_of(const Routes* routes):
    return tuple([NAMES[routes.order[k]] for k in range(routes.count)])
