"""`python -m tests.parameter_tables` rewrites the pages' tables of parameters from the configs."""

import re
from pathlib import Path

from mecgym.core.describing.markdown import markdown_of
from mecgym.core.scenario import make_scenario

PAGES = sorted((Path(__file__).parent.parent / "docs" / "environments").glob("*.md"))
# The first table under that heading.
_TABLE = re.compile(r"^## Parameters\n(?:[^|#\n].*\n|\n)*((?:\|.*\n)+)", re.MULTILINE)


def rewritten(name, text):
    found = _TABLE.search(text)
    assert found, f"{name}.md: has no table under '## Parameters'"
    return text[: found.start(1)] + markdown_of(make_scenario(name)) + text[found.end(1) :]


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(rewritten(page.stem, page.read_text("utf-8")), "utf-8")
