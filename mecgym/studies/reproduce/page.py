"""The claims as table rows, as Markdown, and as one self-contained HTML page with the figures."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from mecgym.io.markdown import markdown_table
from mecgym.studies.reproduce.claims import RULE
from mecgym.version import __version__

Row = Mapping[str, Any]
HEADER = ("claim", "published", "ours [95%]", "samples", "verdict", "likely cause")
LEGEND = (
    "For an ordering, ours is the mean of its paired differences. † marks a result that rests on "
    "wall time or on a solver's time budget, and so on the machine."
)
_RELATIONS = {"about": "", "at most": "≤ ", "at least": "≥ "}
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 76em; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; width: 100%; }
th, td { border-bottom: 1px solid #ccc; padding: .4em; text-align: left; vertical-align: top; }
td:nth-child(2), td:nth-child(5) { white-space: nowrap; }
img { max-width: 100%; margin: 1em 1em 0 0; vertical-align: top; }
.reproduced td:nth-child(5) { background: #d6f0e0; }
.trend td:nth-child(5) { background: #fdf0c8; }
.not td:nth-child(5) { background: #f8d7da; }
"""


def cells_of(row: Row) -> list[str]:
    unit, published = row["unit"], row["published"]
    if not isinstance(published, str):
        published = f"{_RELATIONS[row['relation']]}{published:g}{unit}"
    ours = "none"
    if row["measured"] is not None:
        low, high = row["ci95"]
        ours = f"{row['measured']:z.4g}{unit} [{low:z.4g}, {high:z.4g}]"
    ours += f"; {row['detail']}" * bool(row["detail"]) + " †" * row["machine_dependent"]
    return [row["claim"], published, ours, str(row["samples"]), row["verdict"], row["cause"]]


def tally(rows: Sequence[Row]) -> str:
    verdicts = [row["verdict"] for row in rows]
    return ", ".join(
        f"{verdicts.count(v)} {v}" for v in ("reproduced", "trend only", "not reproduced")
    )


def markdown(rows: Sequence[Row], titles: Mapping[str, str]) -> str:
    parts = []
    for env, title in titles.items():
        own = [row for row in rows if row["env"] == env]
        table = markdown_table(HEADER, map(cells_of, own))
        parts.append(f"## {title}\n\n{tally(own)}.\n\n{table}")
    return "\n".join(parts)


def html_page(
    rows: Sequence[Row],
    titles: Mapping[str, str],
    pictures: Mapping[str, Mapping[str, bytes]],
    size: str,
    failures: Sequence[str],
) -> str:
    body = [
        "<h1>The papers' results, rerun</h1>",
        f"<p>mecgym {__version__}, {size} size: {tally(rows)}.</p>",
        f"<p>{escape(RULE)}</p><p>{escape(LEGEND)}</p>",
    ]
    if failures:
        items = "".join(f"<li>{escape(failure)}</li>" for failure in failures)
        body.append(f"<h2>Failed cells</h2><p>Their episodes are left out.</p><ul>{items}</ul>")
    for env, title in titles.items():
        body.append(
            f"<h2>{escape(title)}</h2><table><tr>{''.join(f'<th>{h}</th>' for h in HEADER)}</tr>"
        )
        for row in (row for row in rows if row["env"] == env):
            cells = "".join(f"<td>{escape(cell)}</td>" for cell in cells_of(row))
            body.append(f'<tr class="{row["verdict"].split()[0]}">{cells}</tr>')
        body.append("</table>")
        for name, png in pictures[env].items():
            encoded = base64.b64encode(png).decode()
            body.append(f'<img alt="{escape(name)}" src="data:image/png;base64,{encoded}">')
    head = f'<meta charset="utf-8"><title>mecgym reproduction</title><style>{_STYLE}</style>'
    return "\n".join(
        ['<!doctype html><html lang="en">', f"<head>{head}</head><body>", *body, "</body></html>\n"]
    )
