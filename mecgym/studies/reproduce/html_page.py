"""report.html: one self-contained page, with each figure beside its claims."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from mecgym.studies.reproduce import page
from mecgym.studies.reproduce.claims import RULE
from mecgym.version import __version__

_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; max-width: 110em; margin: 1em auto; padding: 0 1em; }
h1 { margin: 0 0 .3em; }
h2 { border-top: 2px solid #444; margin-top: 1.5em; padding-top: .5em; }
p { max-width: 75em; }
table { border-collapse: collapse; width: 100%; }
th, td { border-bottom: 1px solid #ccc; padding: .2em .4em; text-align: left; vertical-align: top; }
td:nth-child(5) { white-space: nowrap; }
.beside { display: flex; flex-wrap: wrap; gap: 1em; align-items: flex-start; }
.beside > * { flex: 3 1 46em; min-width: 0; }
.beside > :has(img) { flex: 2 1 32em; }
@media (min-width: 84em) { .beside > :has(img) { position: sticky; top: 0; } }
.beside td:first-child { width: 32%; }
img { max-width: 100%; }
.reproduced td:nth-child(5) { background: #d6f0e0; }
.trend-only td:nth-child(5) { background: #fdf0c8; }
.not-reproduced td:nth-child(5) { background: #f8d7da; }
.too-few-samples td:nth-child(5), .not-comparable td:nth-child(5) { background: #e8e8e8; }
"""


def html_page(papers: Sequence[page.Paper], size: str, failures: Sequence[str]) -> str:
    rows = [row for paper in papers for row in paper.rows]
    body = [
        "<h1>The papers' results, rerun</h1>",
        f"<p>mecgym {__version__}, {size} size. {page.tally(rows)}</p>",
        _table(page.HEADLINE_HEADER, page.headlines(papers)),
        f"<p>{escape(page.HEADLINE_NOTE)}</p>",
        _contents(papers),
    ]
    if failures:
        items = "".join(f"<li>{escape(failure)}</li>" for failure in failures)
        body.append(f"<h2>Failed cells</h2><p>Their episodes are left out.</p><ul>{items}</ul>")
    for paper in papers:
        body.append(f'<h2 id="{paper.env}">{escape(paper.title)}</h2>')
        body.append(f"<p>{escape(paper.citation)}. {page.tally(paper.rows)}</p>")
        body += [_section(paper, number, own) for number, own in paper.sections()]
    body.append('<h2 id="rule">How a claim is judged</h2>')
    body.append(f"<p>{escape(RULE)}</p><p>{escape(page.LEGEND)}</p>")
    head = f'<meta charset="utf-8"><title>mecgym reproduction</title><style>{_STYLE}</style>'
    return "\n".join(
        ['<!doctype html><html lang="en">', f"<head>{head}</head><body>", *body, "</body></html>\n"]
    )


def _contents(papers: Sequence[page.Paper]) -> str:
    items = []
    for paper in papers:
        names = {number: f"Fig. {number}" if number else "other" for number, _ in paper.sections()}
        names.update(paper.captions.items())
        links = (f'<a href="#{_anchor(paper, n)}">{name}</a>' for n, name in names.items())
        items.append(f'<a href="#{paper.env}">{escape(paper.title)}</a>: {", ".join(links)}')
    items.append('<a href="#rule">How a claim is judged</a>')
    return f"<nav><b>Contents</b><ul>{''.join(f'<li>{item}</li>' for item in items)}</ul></nav>"


def _anchor(paper: page.Paper, number: int | None) -> str:
    return f"{paper.env}-{number or 'other'}"


def _section(paper: page.Paper, number: int | None, rows: Sequence[page.Row]) -> str:
    title, parts = paper.section_title(number), []
    if number is not None:
        encoded = base64.b64encode(paper.pictures[number]).decode()
        parts.append(f'<img alt="{title}" src="data:image/png;base64,{encoded}">')
    if rows:
        parts.append(_table(page.HEADER, [(row, page.cells_of(row)) for row in rows]))
    beside = "".join(f"<div>{part}</div>" for part in parts)
    return f'<h3 id="{_anchor(paper, number)}">{title}</h3><div class="beside">{beside}</div>'


def _table(header: Sequence[str], lines: Iterable[tuple[page.Row, Sequence[str]]]) -> str:
    rows = [f"<tr>{''.join(f'<th>{title}</th>' for title in header)}</tr>"]
    for row, cells in lines:
        shade = row["verdict"].replace(" ", "-")
        rows.append(f'<tr class="{shade}">{"".join(f"<td>{escape(c)}</td>" for c in cells)}</tr>')
    return f"<table>{''.join(rows)}</table>"
