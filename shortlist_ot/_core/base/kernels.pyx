"""Chooses the row scans at import: the vector ones if the CPU has them, or SHORTLIST_OT_KERNEL's."""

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
