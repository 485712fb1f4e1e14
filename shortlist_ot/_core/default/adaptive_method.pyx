"""The default method: a revised transportation simplex that starts from an estimate of the potentials.

It follows the Shortlist Method of Gottschlich and Schuhmacher (2014), but ranks the lists by reduced cost and renews
them as the potentials change. Solver.optimise() calls start(), improve() and proves() in turn. Every choice between
routes is a question to routes/chooser.pyx. Samples and coarse levels are solved by further instances of this class.
"""

cimport cython

from ..base.budget cimport LIST_PIVOTS, SHORTLISTS
from ..base.common cimport reals
from ..base.route cimport Route
from ..base.storage cimport reserve
from ..geometry.taxicab_proof cimport proves_taxicab
from ..geometry.coarse_to_fine cimport CoarseToFine
from ..pricing.list_pricing cimport ListPricing
from ..pricing.row_pricing cimport RowPricing
from ..routes cimport chooser
from ..routes.probes cimport additive_percent, wall_of
from ..simplex.basis cimport origin_potential
from ..simplex.method cimport Method
from ..simplex.problem cimport SAMPLE, BalancedProblem, take
from ..simplex.proof cimport Proof
from ..sinkhorn.gibbs cimport GibbsKernel
from ..starts.list_start cimport ListStart
from ..starts.monge cimport start_monge
from ..starts.row_start cimport RowStart
from ..starts.start cimport Start, round_estimate


@cython.final
cdef class AdaptiveMethod(Method):
    cdef int _first_plan(self) except -1 nogil:
        """Fill the forest. Returns false if the problem is a sample that has its potentials without a plan."""
        reserve(self, self.problem.n)
        cdef double* v = &self.estimate[0]
        self._choose_pricing()
        cdef bint warm = self.warm is not None and chooser.suits_warm_start(self.problem, self.warm.origins.shape[0])
        cdef bint patched = not warm and self.starter is self.by_lists and chooser.suits_patches(self.problem)
        self._probe(patched)
        if warm:
            take(self.problem, Route.WARM_START)
            self.warm.estimate(self.problem, self.problem.transposed, v)
            round_estimate(self.problem, v)
            self.starter.from_earlier(self.warm, self.problem.transposed, v)
        elif chooser.suits_monge(self.problem) and start_monge(self.problem, v):
            take(self.problem, Route.MONGE)
            self.starter.from_whole_plan(v, True)
        elif patched and self.multiscale.start(v):
            self.starter.from_whole_plan(v, self.multiscale.checked)
            with gil:
                self.multiscale.level = None
        else:
            return self.starter.from_nothing(v)
        return True

    cdef int _choose_pricing(self) except -1 nogil:
        cdef bint by_rows = chooser.suits_row_pricing(self.problem)
        self.budget.enter(SHORTLISTS)
        if by_rows != (self.starter is self.by_rows):
            with gil:
                self.starter = <Start>self.by_rows if by_rows else <Start>self.by_lists
                self.pricing = self.starter.pricing
        return self.pricing.begin()

    cdef int _probe(self, bint patched) except -1 nogil:
        """Note what the chooser needs to know of the costs. A sample keeps what was seen of its dimension."""
        self.problem.additive, self.problem.tied = 0 if patched else additive_percent(self.problem), False
        self.problem.many_dimensions &= self.problem.role == SAMPLE
        if not self.problem.cost.reader.is_distance:
            self.problem.wall = wall_of(self.problem)
        return 0

    cdef int start(self) except -1 nogil:
        return self._first_plan()

    cdef int improve(self) except -1 nogil:
        self.budget.enter(LIST_PIVOTS)
        return self.pricing.improve(False)

    cdef int proves(self, Proof proof) except -1 nogil:
        if chooser.suits_taxicab_proof(self.problem) and proves_taxicab(proof):
            take(self.problem, Route.TAXICAB_PROOF)
            return True
        return self.pricing.proves(proof)

    cdef int reprice(self, double moved) except -1 nogil:
        return self.pricing.reprice(moved)

    cdef int refine(self, double error_bound) except -1 nogil:
        cdef double* v = &self.estimate[0]
        self.budget.enter(SHORTLISTS)
        self.problem.zero_potentials(v)
        if not chooser.suits_restart_among_ties(self.problem, v):
            return self.reprice(error_bound)
        take(self.problem, Route.RESTART_AMONG_TIES)
        self.forest.clear(self.problem.m, self.problem.n, &self.problem.mass[0])
        self._choose_pricing()
        self.starter.among_ties(v, error_bound)
        return self.basis.build(self.forest)

    cdef int solve_roughly(self) except -1 nogil:
        cdef int i
        if self._first_plan():
            self.basis.build(self.forest)
            self.pricing.improve(True)
            for i in range(self.problem.m):
                self.forest.potential[self.problem.n + i] = origin_potential(self.basis, i)
        return 0

    cdef int salvage(self) except -1 nogil:
        return self.multiscale.salvage()

    cdef int bind(self, BalancedProblem problem) except -1:
        cdef GibbsKernel gibbs = GibbsKernel(problem)
        self.by_rows = RowStart(RowPricing(problem), gibbs)
        self.starter = self.by_lists = ListStart(ListPricing(problem), gibbs, AdaptiveMethod)
        self.pricing, self.multiscale = self.starter.pricing, CoarseToFine(problem, AdaptiveMethod)
        return Method.bind(self, problem)

    cdef int _allocate(self, Py_ssize_t n) except -1:
        self.estimate = reals(n)
        return 0

    cdef void release(self) noexcept:
        Method.release(self)
        self.warm = self.multiscale.level = None
        if self.by_lists.sampler.method is not None:
            self.by_lists.sampler.method.release()
