"""The default method: a revised transportation simplex that starts from an estimate of the potentials.

It follows the Shortlist Method of Gottschlich and Schuhmacher (2014), but ranks the lists by reduced cost and renews
them as the potentials change. The solver calls start(), improve() and proves() in turn. Every choice between routes is
a question to routes/chooser.pxd. Samples and coarse levels are solved by further instances of this class.
"""

cimport cython

from ..base.budget cimport LIST_PIVOTS, SHORTLISTS
from ..base.route cimport Route
from ..geometry.coarse_to_fine cimport CoarseningMethod
from ..geometry.taxicab_proof cimport proves_taxicab
from ..routes cimport chooser
from ..simplex.basis cimport origin_potential
from ..simplex.method cimport Method
from ..simplex.problem cimport BalancedProblem, take
from ..simplex.proof cimport Proof
from ..starts.common_mass cimport ADOPTED
from ..starts.estimates cimport POTENTIALS
from ..starts.start cimport Start


@cython.final
cdef class AdaptiveMethod(CoarseningMethod):
    cdef int bind(self, BalancedProblem problem) except -1:
        self.starter = Start(problem, AdaptiveMethod)
        self.coarse_to_fine = self.starter.coarse_to_fine
        return Method.bind(self, problem)

    cdef void release(self) noexcept:
        Method.release(self)
        self.warm = None
        self.starter.release()

    cdef int start(self) except -1 nogil:
        self.starter.first_plan(self.warm)
        return 0

    cdef int improve(self) except -1 nogil:
        self.budget.enter(LIST_PIVOTS)
        return self.starter.pricing.improve(False)

    cdef int proves(self, Proof proof) except -1 nogil:
        if chooser.suits_taxicab_proof(self.problem) and proves_taxicab(proof):
            take(self.problem, Route.TAXICAB_PROOF)
            return True
        return self.starter.pricing.proves(proof)

    cdef int reprice(self, double moved) except -1 nogil:
        return self.starter.pricing.reprice(moved)

    cdef int refine(self, double error_bound) except -1 nogil:
        self.budget.enter(SHORTLISTS)
        self.problem.zero_potentials(self.starter.v)
        cdef bint stays = self.starter.common_mass.progress == ADOPTED
        if not chooser.suits_restart_among_ties(self.problem, self.starter.v, error_bound, stays):
            return self.reprice(error_bound)
        take(self.problem, Route.RESTART_AMONG_TIES)
        self.starter.plan_among_ties(error_bound)
        return self.basis.build(self.forest)

    cdef int solve_roughly(self) except -1 nogil:
        cdef int i
        if self.starter.first_plan(None) == POTENTIALS:
            return 0
        self.basis.build(self.forest)
        self.starter.pricing.improve(True)
        for i in range(self.problem.m):
            self.forest.potential[self.problem.n + i] = origin_potential(self.basis, i)
        return 0

    cdef int salvage(self) except -1 nogil:
        return self.starter.salvage()
