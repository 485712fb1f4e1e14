"""Runs a Python program with shortlist_ot swapped in under POT.

usage: python -m shortlist_ot [--unbalanced] script.py [arguments...]
       python -m shortlist_ot [--unbalanced] -m module [arguments...]

--unbalanced  also solve POT's unregularised KL and L2 problems, to the optimum
"""

import os
import runpy
import sys

from .pot.program import ProgramSwap


def main(arguments: list[str]) -> None:
    unbalanced = arguments[:1] == ["--unbalanced"]
    if unbalanced:
        arguments = arguments[1:]
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return
    as_module = arguments[:1] == ["-m"]
    if len(arguments) <= as_module:
        sys.exit(__doc__)
    sys.argv = arguments[as_module:]
    program = sys.argv[0]
    if not (as_module or os.path.exists(program)):
        sys.exit(f"shortlist_ot: cannot open {program!r}: no such file")
    ProgramSwap(unbalanced)
    if as_module:
        runpy.run_module(program, run_name="__main__", alter_sys=True)
        return
    # As for `python script.py`, the script's folder takes the place of the current one.
    sys.path[: not getattr(sys.flags, "safe_path", False)] = [os.path.dirname(os.path.realpath(program))]
    runpy.run_path(program, run_name="__main__")


if __name__ == "__main__":
    main(sys.argv[1:])
