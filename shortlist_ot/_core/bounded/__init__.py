"""The simplex with capacities on its arcs, for bounded transport and for flows in networks."""
