"""The reports' blocks as Markdown."""

from collections.abc import Iterable

from mecgym.io.markdown import markdown_table
from mecgym.studies.reproduce import page


def markdown_page(document: page.Document) -> str:
    """claims.md: the overview, and then every paper."""
    blocks = page.overview(document, lambda paper: f"#{paper['title'].lower()}-in-detail")
    for paper in document["papers"]:
        blocks += page.details(document, paper, level=2)
    return markdown(blocks)


def markdown(blocks: Iterable[page.Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def _block(block: page.Block) -> str:
    match block:
        case page.Heading(level, text):
            return f"{'#' * level} {text}"
        case page.Link(text, to):
            return f"[{text}]({to})"
        case page.Table(header, rows):
            return markdown_table(header, rows).rstrip()
        case page.Picture(title, path):
            return f"![{title}]({path})"
        case page.Items(items):
            return "\n".join(f"- {item}" for item in items)
        case page.Commands(lines):
            return "\n".join(["```sh", *lines, "```"])
        case _:
            return block
