"""Measures shortlist_ot beside POT and other peers, and rewrites the figures in the pages that show them."""

import argparse

import barycenters
import bounds
import dense
import distances
import everyday
import gaps
import geometry
import partial
import retrieval
import routes
import sparse_peers
import stand_ins
import swap
import unbalanced
import workflows
from measure import MANUAL, machine, publish, use_cores

SECTIONS = {
    section.__name__: section
    for section in (
        dense.memory,  # first, or it would reuse the heap of the others
        distances.distances,
        dense.families,
        partial.assignments,
        partial.beside_balanced,
        partial.partial_peers,
        everyday.everyday,
        dense.structures,
        dense.growth,
        routes.routes,
        workflows.threads,
        workflows.sparse_costs,
        sparse_peers.sparse_peers,
        bounds.bounds,
        workflows.warm_starts,
        swap.pipelines,
        swap.gromov,
        swap.clients,
        stand_ins.stand_ins,
        stand_ins.small_assignments,
        workflows.batches,
        retrieval.retrieval,
        geometry.points,
        geometry.large,
        gaps.gap,
        gaps.sinkhorn,
        unbalanced.unbalanced,
        barycenters.barycenters,
        geometry.dotmark,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"all by default: {', '.join(SECTIONS)}")
    parser.add_argument("--seed", type=int, default=2026)
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"unknown section {unknown.pop()!r}; choose from {', '.join(SECTIONS)}")
    use_cores(1)
    publish(MANUAL, "machine", f"{machine()}; seed {arguments.seed}.")
    for name in arguments.sections or SECTIONS:
        SECTIONS[name](arguments.seed)


if __name__ == "__main__":
    main()
