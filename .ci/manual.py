"""For the site: makes the README its home page, and turns the names in each See Also into links."""

import re
from pathlib import Path
from typing import Any

import griffe

SECTION = re.compile(r"(?<=See Also\n--------\n).*?(?=\n\n|\Z)", re.DOTALL)
NAMES = re.compile(r"^\S.*?(?= : )", re.MULTILINE)


def define_env(env: Any) -> None:
    """Give docs/index.md the README, with its links made relative to docs/."""
    readme = Path(__file__).parents[1] / "README.md"
    env.variables["readme"] = readme.read_text("utf-8").replace("](docs/", "](")


def links(names: re.Match[str]) -> str:
    short = [name.removeprefix("shortlist_ot.") for name in names[0].split(", ")]
    return ", ".join(f"[`{name}`][shortlist_ot.{name}]" for name in short)


class LinkSeeAlso(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = SECTION.sub(lambda section: NAMES.sub(links, section[0]), obj.docstring.value)
