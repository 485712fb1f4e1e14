"""Prints the oldest releases that pyproject.toml admits: for "build", "run", or the extras that are named."""

import sys
from pathlib import Path

import tomllib

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
groups = {
    "build": settings["build-system"]["requires"],
    "run": settings["project"]["dependencies"],
    **settings["project"]["optional-dependencies"],
}
for group in sys.argv[1:]:
    print(*(line.replace(">=", "==") for line in groups[group] if not line.startswith("shortlist_ot")), sep="\n")
