"""From a validated problem to the outcome of the core, by way of an easier problem where there is one."""
