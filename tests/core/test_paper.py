"""The paper's methods, against their naive twins."""

import naive_rules
import numpy as np
import pytest
from checks import solve_and_check
from problems import generic, make

from shortlist_ot import InfeasibleError, Shortlist, Simplex, initial_plan, solve
from shortlist_ot._core.paper.simplex_method import PIVOTS

RULES = list(naive_rules.RULES)


def never_degenerate(rng, m, n):
    a, b = (rng.multinomial(10**12, rng.dirichlet(np.ones(k))).astype(float) for k in (m, n))
    return a, b, rng.random((m, n))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("shape", [(1, 5), (5, 1), (6, 7), (19, 45), (45, 30)], ids=str)
def test_rule_makes_its_twins_plan(rng, rule, shape):
    problems = [never_degenerate(rng, *shape), make(rng, *shape, "counts", "signed")]
    if rule != "weighted_frequency":  # whose ties depend on how the means are rounded
        problems += [make(rng, *shape, "counts", costs) for costs in ("lattice", "few values")]
    for problem in problems:
        np.testing.assert_array_equal(initial_plan(*problem, rule).toarray(), naive_rules.plan_of(rule, *problem))


@pytest.mark.parametrize("pivot", PIVOTS)
def test_strategy_makes_its_twins_pivots(rng, pivot):
    a, b, M = never_degenerate(rng, 13, 17)
    twin = naive_rules.Tableau(naive_rules.plan_of("northwest_corner", a, b, M), M)
    getattr(naive_rules, pivot)(twin)
    solution = solve(a, b, M, method=Simplex("northwest_corner", pivot))
    assert solution.stats.pivots == twin.pivots
    np.testing.assert_array_equal(solution.plan.toarray(), twin.plan)


@pytest.mark.parametrize(("s", "k", "p"), [(2, 2, 0.05), (5, 3, 0.25), (8, 99, 0.5), (99, 1, 1)])
def test_shortlist_method_makes_its_twins_pivots(rng, s, k, p):
    a, b, M = never_degenerate(rng, 24, 20)
    table = naive_rules.Table(a, b, M)
    lists = naive_rules.shortlists(table, s)
    naive_rules.shortlist(table, s)
    twin = naive_rules.Tableau(table.plan, M)
    naive_rules.phase_three(twin, lists, k, p)
    naive_rules.modified_row_most_negative(twin)
    assert solve(a, b, M, method=Shortlist(s, k, p)).stats.pivots == twin.pivots


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("pivot", PIVOTS)
def test_every_combination_is_exact_and_refuses_bad_costs(rng, rule, pivot):
    method = Simplex(rule, pivot)
    for weights in ("equal", "normalised counts", "mostly zero", "300 orders"):
        for costs in ("few values", "560 orders", "huge islands", "forbidden"):
            solve_and_check(*make(rng, 8, 11, weights, costs), method=method)
    a, b, M = generic(rng, 6, 7)
    M[1, 2], M[3, 4] = np.finfo(float).max, -np.finfo(float).max / 2
    solve_and_check(a, b, M, method=method)
    M[5] = np.inf
    with pytest.raises(InfeasibleError, match="origin 5 "):
        solve(a, b, M, method=method)
    for value in (np.nan, -np.inf):
        M[0, 0] = value
        with pytest.raises(ValueError, match=rf"cost\[0, 0\] is {value}"):
            solve(a, b, M, method=method)


def test_a_rule_can_be_stuck_on_forbidden_pairs():
    with pytest.raises(ValueError, match="'row_minimum' is left with only forbidden pairs"):
        initial_plan([1, 1], [1, 1], [[1, 2], [1, np.inf]], "row_minimum")
    with pytest.raises(InfeasibleError):
        initial_plan([1, 1], [1, 1], [[1, np.inf], [1, np.inf]], "row_minimum")


def test_an_unknown_name_lists_the_valid_ones():
    with pytest.raises(ValueError, match=", ".join(RULES)):
        initial_plan([1], [1], [[1]], "vogl")
    with pytest.raises(ValueError, match="matrix_most_negative, first_negative, modified_row_most_negative"):
        Simplex(pivot="dantzig")
