"""`mecgym.describe`."""

from typing import Any

import gymnasium as gym

from mecgym.base.errors import InputError, unknown
from mecgym.core.describing.bibtex import bibtex_of
from mecgym.core.describing.latex import latex_of
from mecgym.core.describing.markdown import markdown_of
from mecgym.core.env import unwrap
from mecgym.core.scenario import Scenario

_WRITERS = {"md": markdown_of, "tex": latex_of, "bib": bibtex_of}


def describe(env: gym.Env[Any, Any], format: str = "md") -> str:
    """The environment's parameters as a table, or what to cite for it.

    `format` is "md" for a Markdown table, "tex" for a LaTeX one that needs the package booktabs,
    or "bib" for the BibTeX of its papers and data. `mecgym describe` prints the same text.
    """
    return describe_scenario(unwrap(env).scenario, format, "format")


def describe_scenario(scenario: Scenario[Any, Any], format: str, source: str) -> str:
    if format not in (known := list(_WRITERS)):
        raise InputError(f"{source}: {unknown('format', format, known)}")
    return _WRITERS[format](scenario)
