"""report.html: one self-contained page, with each figure above its claims."""

import base64
import re
from collections.abc import Mapping, Sequence
from html import escape

from mecgym.studies.reproduce import page
from mecgym.studies.reproduce.verdicts import VERDICTS

_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; max-width: 90em; margin: 1em auto; padding: 0 1em; }
h1 { margin: 0 0 .3em; }
h2 { border-top: 2px solid #444; margin-top: 1.5em; padding-top: .5em; }
p, ul { max-width: 75em; }
table { border-collapse: collapse; width: 100%; }
th, td { border-bottom: 1px solid #ccc; padding: .2em .4em; text-align: left; vertical-align: top; }
img { max-width: 100%; }
.reproduced, .better-than-published { background: #d6f0e0; }
.negligible, .trend-only { background: #fdf0c8; }
.not-reproduced { background: #f8d7da; }
.too-few-samples, .not-comparable { background: #e8e8e8; }
"""


def html_page(document: page.Document, pictures: Mapping[str, bytes]) -> str:
    blocks = page.overview(document, lambda paper: f"#{paper['env']}")
    if document["failures"]:
        failed = page.Heading(2, "Failed cells"), "Their episodes are left out."
        blocks[1:1] = [*failed, page.Items(document["failures"])]
    body = [_block(block, pictures) for block in blocks]
    for paper in document["papers"]:
        own = (_block(block, pictures) for block in page.details(document, paper, level=2))
        body += [f'<section id="{paper["env"]}">', *own, "</section>"]
    head = f'<meta charset="utf-8"><title>mecgym reproduction</title><style>{_STYLE}</style>'
    return "\n".join(
        ['<!doctype html><html lang="en">', f"<head>{head}</head><body>", *body, "</body></html>\n"]
    )


def _block(block: page.Block, pictures: Mapping[str, bytes]) -> str:
    match block:
        case page.Heading(level, text):
            return f"<h{level}>{escape(text)}</h{level}>"
        case page.Link(text, to):
            return f'<p><a href="{escape(to)}">{escape(text)}</a></p>'
        case page.Table(header, rows):
            return _table(header, rows)
        case page.Picture(title, path):
            encoded = base64.b64encode(pictures[path]).decode()
            return f'<img alt="{escape(title)}" src="data:image/png;base64,{encoded}">'
        case page.Items(items):
            return f"<ul>{''.join(f'<li>{_text(item)}</li>' for item in items)}</ul>"
        case page.Commands(lines):
            return "<pre>" + escape("\n".join(lines)) + "</pre>"
        case _:
            return f"<p>{_text(block)}</p>"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [f"<tr>{''.join(f'<th>{title}</th>' for title in header)}</tr>"]
    lines += [f"<tr>{''.join(map(_cell, header, row))}</tr>" for row in rows]
    return f"<table>{''.join(lines)}</table>"


def _cell(title: str, text: str) -> str:
    """A counted verdict is shaded."""
    shades = [v.replace(" ", "-") for v in VERDICTS if title == "verdict" and text.startswith(v)]
    return (f'<td class="{shades[0]}">' if shades else "<td>") + f"{_text(text)}</td>"


def _text(text: str) -> str:
    return re.sub("`([^`]*)`", r"<code>\1</code>", escape(text))
