"""Chooses the vector instructions that scan rows.

The loops are in C, once for each instruction set, and all give the same bits. At import this module picks the fastest
set that the CPU has, or the one that the environment variable SHORTLIST_OT_KERNEL names.
"""

import os

cdef extern from "kernels.h":
    const Kernels kernels_scalar
    const Kernels* vector_kernels()


def available():
    """The names of the kernels that this CPU can run, the fastest first."""
    cdef const Kernels* vector = vector_kernels()
    return ([vector.name.decode()] if vector != NULL else []) + ["scalar"]


def current():
    """The name of the kernel in use."""
    return active.name.decode()


def use(name):
    """Switch to the kernel of this name."""
    global active
    if name not in available():
        raise ValueError(f"SHORTLIST_OT_KERNEL is {name!r}, but this CPU runs only {available()}")
    active = &kernels_scalar if name == "scalar" else vector_kernels()


use(os.environ.get("SHORTLIST_OT_KERNEL") or available()[0])
