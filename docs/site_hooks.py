"""For `make docs`: GitHub's notation for equations becomes MathML, which needs no network."""

import html
import re

from latex2mathml.converter import convert

_EQUATIONS = {
    "block": re.compile(r'<div class="math">(.*?)</div>', re.DOTALL),  # a fence named math
    "inline": re.compile(r"\$<code>([^<]*)</code>\$"),
}


def on_page_content(content: str, **_: object) -> str:
    for display, pattern in _EQUATIONS.items():
        content = pattern.sub(lambda found, d=display: _mathml(found[1], d), content)
    return content


def _mathml(latex: str, display: str) -> str:
    # The converter knows this layout by its other name only.
    markup: str = convert(html.unescape(latex).replace("{aligned}", "{align*}"), display=display)
    # The converter passes on what it does not know, which would show as raw LaTeX.
    if unknown := re.search(r">\s*(\\[A-Za-z]+|&)\s*<", markup):
        raise ValueError(f"an equation holds {unknown[1]}, which cannot be shown: {latex}")
    return markup
