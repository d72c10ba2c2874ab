"""claims.md, which is also the manual's page."""

from collections.abc import Sequence

from mecgym.io.markdown import markdown_table
from mecgym.studies.reproduce import page
from mecgym.studies.reproduce.claims import RULE
from mecgym.version import __version__

_METHOD = f"""## Method

```sh
mecgym reproduce all            # `make reproduction` also writes the manual's page
mecgym reproduce queues --quick # in seconds, with too few samples for most verdicts
mecgym reproduce all --full --scheduler tcp://127.0.0.1:8786   # the papers' own counts
```

The command reruns each paper's experiments through the environment API. It writes every figure, the
data behind it as CSV, `claims.json`, `claims.md` and a self-contained `report.html` to
`results/reproduce`. An experiment's episodes are in `<env>/episodes-<experiment>.csv`. Every paper
leaves out inputs. None of ours was tuned towards a published number, and each environment's page
marks them.

{RULE}

{page.LEGEND}
"""


def markdown_page(papers: Sequence[page.Paper], size: str) -> str:
    rows = [row for paper in papers for row in paper.rows]
    parts = [
        "# Reproduction\n",
        markdown_table(page.HEADLINE_HEADER, [cells for _, cells in page.headlines(papers)]),
        f"{page.HEADLINE_NOTE}\n\nmecgym {__version__}, {size} size. {page.tally(rows)}\n",
        _METHOD,
    ]
    for paper in papers:
        parts.append(f"## {paper.title}\n\n{paper.citation}.\n\n{page.tally(paper.rows)}\n")
        for number, own in paper.sections():
            title = paper.section_title(number)
            parts.append(f"### {title}\n")
            if number is not None:
                parts.append(f"![{paper.title}: {title}]({paper.env}/fig{number}.png)\n")
            if own:
                parts.append(markdown_table(page.HEADER, map(page.cells_of, own)))
    return "\n".join(parts)
