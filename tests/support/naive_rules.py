"""The paper's start rules and pivot strategies, written from its text with no thought for speed."""

import itertools

import numpy as np


class Table:
    """A plan in the making. `min` and `max` return the first of equals, which is the rule for ties."""

    def __init__(self, a, b, M):
        self.supply, self.demand, self.M, self.plan = a.copy(), b.copy(), M, np.zeros(M.shape)

    def rows(self):
        return np.flatnonzero(self.supply).tolist()

    def columns(self):
        return np.flatnonzero(self.demand).tolist()

    def pairs(self):
        return list(itertools.product(self.rows(), self.columns()))

    def best_in_row(self, i):
        return min(((i, j) for j in self.columns()), key=self.M.__getitem__)

    def best_in_column(self, j):
        return min(((i, j) for i in self.rows()), key=self.M.__getitem__)

    def assign(self, i, j):
        amount = min(self.supply[i], self.demand[j])
        self.plan[i, j] += amount
        self.supply[i] -= amount
        self.demand[j] -= amount

    def less(self, summary):
        """The costs less a summary of their row and of their column, over what is still open."""
        return self.M - summary(self.M[self.rows()], axis=0) - summary(self.M[:, self.columns()], axis=1)[:, None]


def northwest_corner(t):
    while t.rows():
        t.assign(t.rows()[0], t.columns()[0])


def least_cost(t, summary=None):
    costs = t.M if summary is None else t.less(summary)
    while t.rows():
        t.assign(*min(t.pairs(), key=costs.__getitem__))


def russell(t):
    while t.rows():
        t.assign(*min(t.pairs(), key=t.less(np.max).__getitem__))


def houthakker(t):
    while t.rows():
        for pair in set(map(t.best_in_row, t.rows())) & set(map(t.best_in_column, t.columns())):
            t.assign(*pair)


def vogel(t):
    def opportunity(costs):
        smallest = [*sorted(costs), np.inf]
        return smallest[1] - smallest[0]

    while t.rows():
        lines = [(opportunity(t.M[i, t.columns()]), t.best_in_row(i)) for i in t.rows()]
        lines += [(opportunity(t.M[t.rows(), j]), t.best_in_column(j)) for j in t.columns()]
        t.assign(*max(lines, key=lambda line: line[0])[1])


def visits(rests, best, per_visit):
    """The pairs that a rule picks as it goes round the rows, or the columns, that are not exhausted."""
    for line in itertools.cycle(range(len(rests))):
        for _ in range(per_visit):
            if rests[line]:
                yield best(line)


def by_rows(t, per_visit):
    return visits(t.supply, t.best_in_row, per_visit)


def by_columns(t, per_visit):
    return visits(t.demand, t.best_in_column, per_visit)


def take_turns(t, *sides):
    for side in itertools.cycle(sides):
        if not t.rows():
            return
        t.assign(*next(side))


def shortlists(t, s):
    return [sorted(t.columns(), key=row.__getitem__)[:s] for row in t.M]


def shortlist(t, s=15):
    lists = shortlists(t, s)

    def best(i):
        return next(((i, j) for j in lists[i] if t.demand[j]), None) or t.best_in_row(i)

    take_turns(t, visits(t.supply, best, 1))


RULES = {
    "northwest_corner": northwest_corner,
    "least_cost": least_cost,
    "houthakker": houthakker,
    "vogel": vogel,
    "russell": russell,
    "modified_russell": lambda t: least_cost(t, np.max),
    "weighted_frequency": lambda t: least_cost(t, np.mean),
    "row_minimum": lambda t: take_turns(t, by_rows(t, t.M.size)),
    "modified_row_minimum": lambda t: take_turns(t, by_rows(t, 1)),
    "column_minimum": lambda t: take_turns(t, by_columns(t, t.M.size)),
    "modified_column_minimum": lambda t: take_turns(t, by_columns(t, 1)),
    "alternating_row_column_minimum": lambda t: take_turns(t, by_rows(t, 1), by_columns(t, 1)),
    "two_smallest_in_row": lambda t: take_turns(t, by_rows(t, 2)),
    "shortlist": shortlist,
}


def plan_of(rule, a, b, M):
    table = Table(a, b, M)
    RULES[rule](table)
    return table.plan


class Tableau:
    """The simplex on a plan that is never degenerate, by dense linear algebra."""

    def __init__(self, plan, M):
        self.plan, self.M, self.pivots = plan, M, 0

    def incidence(self):
        m, n = self.M.shape
        origins, destinations = self.plan.nonzero()
        return np.hstack([np.eye(m)[origins], np.eye(n)[destinations]])

    def relative_costs(self):
        prices = np.linalg.lstsq(self.incidence(), self.M[self.plan > 0], rcond=None)[0]
        return (self.M - prices[: len(self.M), None] - prices[len(self.M) :]).round(10)

    def pivot(self, i, j):
        ends = np.zeros(sum(self.M.shape))
        ends[[i, len(self.M) + j]] = 1
        cycle = np.linalg.lstsq(self.incidence().T, ends, rcond=None)[0].round()
        basis = self.plan > 0
        amount = self.plan[basis][cycle > 0].min()
        self.plan[basis] -= amount * cycle
        self.plan[i, j] = amount
        self.pivots += 1


def matrix_most_negative(t):
    while (relative := t.relative_costs()).min() < 0:
        t.pivot(*np.unravel_index(relative.argmin(), relative.shape))


def first_negative(t):
    cells = itertools.cycle(np.ndindex(t.M.shape))
    while (relative := t.relative_costs()).min() < 0:
        t.pivot(*next(cell for cell in cells if relative[cell] < 0))


def modified_row_most_negative(t):
    rows = itertools.cycle(range(len(t.M)))
    while (relative := t.relative_costs()).min() < 0:
        i = next(i for i in rows if relative[i].min() < 0)
        t.pivot(i, relative[i].argmin())


def phase_three(t, lists, k, p):
    rows = itertools.cycle(range(len(t.M)))
    while any(row[listed].min() < 0 for row, listed in zip(t.relative_costs(), lists, strict=True)):
        relative, candidates, searched = t.relative_costs(), [], 0
        while len(candidates) < k and searched < p * len(t.M):
            i, searched = next(rows), searched + 1
            candidates += [(i, j) for j in lists[i] if relative[i, j] < 0]
        if candidates:
            t.pivot(*min(candidates, key=relative.__getitem__))
