"""Writes the manual's pages from two finished runs: all papers, and one paper with `--full`.

python -m mecgym.studies.reproduce.manual results/reproduce results/reproduce-full docs
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from mecgym.base.errors import InputError
from mecgym.io.atomic import together, write_atomically
from mecgym.io.documents import read_json
from mecgym.studies.reproduce import page
from mecgym.studies.reproduce.markdown_page import markdown
from mecgym.studies.reproduce.rows import Row

_PICTURES = "images/reproduction"


def write_manual(default_run: Path, full_run: Path, docs: Path) -> None:
    document, full = _finished(default_run, "default"), _finished(full_run, "full")
    overview = page.overview(document, lambda paper: f"reproduction/{paper['env']}.md")
    pictures = set()
    with together():
        write_atomically(docs / "reproduction.md", markdown(overview + agreement(document, full)))
        for paper in document["papers"]:
            blocks = page.details(document, paper, level=1)
            blocks.insert(2, page.Link("Headlines, verdicts and method", "../reproduction.md"))
            for index, block in enumerate(blocks):
                if isinstance(block, page.Picture):
                    path = f"{_PICTURES}/{block.path.replace('/', '-')}"
                    write_atomically(docs / path, (default_run / block.path).read_bytes())
                    blocks[index] = block._replace(path=f"../{path}")
                    pictures.add(docs / path)
            write_atomically(docs / "reproduction" / f"{paper['env']}.md", markdown(blocks))
    for stale in set((docs / _PICTURES).glob("*-fig*.png")) - pictures:
        stale.unlink()


def _finished(run: Path, size: str) -> page.Document:
    path = run / "claims.json"
    document = read_json(path)
    if document.get("size") != size or document.get("failures") or "papers" not in document:
        raise InputError(f"{path}: must come from a run at the {size} size with no failed cell")
    return document


def agreement(default: page.Document, full: page.Document) -> list[page.Block]:
    """Whether the counted verdicts of each paper in `full` are those of `default`."""

    def key(row: Row) -> tuple[str, ...]:
        return row["env"], row["experiment"], row["claim"]

    before = {key(row): row["verdict"] for row in default["claims"] if row["counted"]}
    blocks: list[page.Block] = []
    for paper in full["papers"]:
        rows = [row for row in page.rows_of(full, paper) if row["counted"]]
        verdicts = ((row["claim"], before.get(key(row), "none"), row["verdict"]) for row in rows)
        changed = [line for line in verdicts if line[1] != line[2]]
        blocks.append(
            f"We also ran {paper['title']} with `--full`. Of its {len(rows)} verdicts, here and on "
            f"its detailed page, {len(rows) - len(changed)} stayed the same."
        )
        if changed:
            blocks.append(page.Table(("claim", "default size", "full size"), changed))
    return [*blocks, page.Link("Sending the work to a cluster", "reference/clusters.md")]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Write the manual's reproduction pages.")
    for name in ("default_run", "full_run", "docs"):
        parser.add_argument(name, type=Path)
    try:
        write_manual(**vars(parser.parse_args(arguments)))
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
