"""Many unrelated problems at once."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from .._core.engine.options import Options
from .._core.engine.outcome import Outcome
from .._errors import errors_prefixed
from .._frameworks import frozen
from .._frameworks.compiling import uncompiled
from .._input.options import gap_of
from .._problem.problem import Problem, validate
from .._run.infeasibility import infeasible
from .._run.run import Watcher, expected_seconds, run
from .._solve.solution import Solution
from .._solve.solve import solution_of
from .backends import workers
from .workers import run_blocks

_BLOCK_SECONDS = 0.1  # a hundred times what handing out a block costs

ProblemBlock = list[tuple[int, Problem]]


@uncompiled
def solve_many(
    problems: Iterable[Any],
    *,
    mass: Any = None,
    penalty: Any = None,
    capacity: Any = None,
    at_least: Any = None,
    gap: float = 0.0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> list[Solution]:
    """Solve problems of any sizes in parallel.

    Parameters
    ----------
    problems : iterable of (a, b, cost)
        Each as for `solve`. Unless they come in a list or a tuple, each is copied as it is yielded.
    mass, penalty, capacity, at_least, gap : optional
        As for `solve`, and the same for every problem.
    n_jobs : int, optional
        As in scikit-learn: ``None`` is one unless a `joblib.parallel_config` says otherwise, and -1 is all
        cores. The workers are threads, or those of the active joblib backend.
    progress : bool
        Show a bar.

    Returns
    -------
    list of Solution
        In the order of the problems.

    Raises
    ------
    ValueError
        Any error of `solve`, with the number of the problem.

    See Also
    --------
    solve : One problem, with all options.
    pairwise : Only the costs, for all pairs of histograms or point sets.

    Examples
    --------
    >>> [solution.cost for solution in solve_many([([1], [1], [[2]]), ([], [], [[1, 3]])], n_jobs=2)]
    [2.0, 2.0]
    """
    from tqdm.auto import tqdm

    gap = gap_of(gap)
    given = []
    checked = list[Problem]()
    settled = isinstance(problems, (list, tuple))
    for number, problem in enumerate(problems):
        with errors_prefixed(f"problem {number}"):
            if not (isinstance(problem, (tuple, list)) and len(problem) == 3):
                raise ValueError("a problem must be a tuple (a, b, cost)")
            a, b, cost = problem
            valid = validate(a, b, cost, "cost", mass=mass, penalty=penalty, capacity=capacity, at_least=at_least)
        if not settled:  # the iterator may refill its arrays
            a = frozen(a)
            b = frozen(b)
            valid = valid._replace(
                cost=valid.cost.snapshot(checked[-1].cost if checked else None),
                partial=valid.partial and valid.partial.snapshot(),
                capacity=valid.capacity and valid.capacity.snapshot(checked[-1].capacity if checked else None),
            )
        given.append((a, b))
        checked.append(valid)
    outcomes: dict[int, Outcome] = {}
    with tqdm(total=len(checked), unit=" problems", disable=not progress) as bar:

        def take(block: ProblemBlock, results: dict[int, Outcome]) -> None:
            outcomes.update(results)
            bar.update(len(block))

        run_blocks(_solve_block, gap, _blocks(checked, workers(n_jobs)), n_jobs, take)
    return [solution_of(problem, outcomes[number], *given[number], gap) for number, problem in enumerate(checked)]


def _blocks(problems: list[Problem], at_once: int) -> Iterator[ProblemBlock]:
    block: ProblemBlock = []
    seconds = 0.0
    most = math.ceil(len(problems) / (4 * at_once))
    for number, problem in enumerate(problems):
        block.append((number, problem))
        seconds += expected_seconds(*problem.cost.size)
        if seconds >= _BLOCK_SECONDS or len(block) == most or number == len(problems) - 1:
            yield block
            block = []
            seconds = 0


def _solve_block(gap: float, block: ProblemBlock, watcher: Watcher) -> dict[int, Outcome]:
    outcomes = {}
    options = Options(watcher=watcher, gap=gap)
    for number, problem in block:
        watcher(0, 0, "")
        with errors_prefixed(f"problem {number}"):
            outcomes[number] = outcome = run(problem, options)
            if outcome.status == "infeasible":
                raise infeasible(problem, outcome, options)
    return outcomes
