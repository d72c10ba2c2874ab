"""What to cite for a scenario, in BibTeX."""

import os
import re
from typing import Any

from mecgym.core.notes import Reference
from mecgym.core.scenario import Scenario
from mecgym.io.inputs import DataFile
from mecgym.io.streams import digest_of
from mecgym.version import __version__

SOFTWARE = Reference(
    "misc",
    "mecgym",
    {
        "author": "{The mecgym developers}",
        "title": "mecgym: Gymnasium environments for task offloading in mobile edge computing",
        "note": f"Version {__version__}",
    },
)
_EUA = Reference(
    "misc",
    "eua-dataset",
    {
        "author": "Lai and He and others",
        "title": "EUA data set",
        "howpublished": "https://github.com/swinedge/eua-dataset",
        "note": "ICSOC 2018. Sites from the Australian Communications and Media Authority",
    },
)
# By SHA-256, since a file's name proves nothing.
PUBLISHED_FILES = {
    # site-optus-melbCBD.csv
    "c1031a8ff0f110e179beeabfaea53d42c15f30b0daf6c6522e8f17789c3979fb": _EUA,
    # users-melbcbd-generated.csv
    "4ab470ecc719b410f7505ca1362c2a32317c0f0a4c429b349ea34aaa7c2c03f0": _EUA,
}


def bibtex_of(scenario: Scenario[Any, Any]) -> str:
    config = scenario.config
    references = [one for one in config.key_notes.references if one.applies(config)]
    gaps = [] if references else [f"{scenario.entry.name} names no paper; ask its authors."]
    for key in config.input_fields():
        if isinstance(file := getattr(config, key), DataFile):
            if published := _published(file):
                references.append(published)
            else:
                gaps.append(f"{key}: cite the source of {os.path.basename(file.path)} yourself.")
    entries = {one.key: _entry(one) for one in (*references, SOFTWARE)}
    return "\n".join([*entries.values(), *map(_comment, gaps)])


def _published(file: DataFile[Any]) -> Reference | None:
    reading = file.reading
    # The digest of a file that is read with options covers those too.
    is_plain = not (reading.is_many or reading.source.options())
    if is_plain or len(reading.files) > 1:
        return PUBLISHED_FILES.get(file.digest)
    return PUBLISHED_FILES.get(digest_of(reading.files[0]))


def _entry(reference: Reference) -> str:
    # A second pair of braces keeps a title's capitals.
    fields = {**reference.fields, "title": f"{{{reference.fields['title']}}}"}
    lines = "".join(f"  {field} = {{{text}}},\n" for field, text in fields.items())
    return f"@{reference.kind}{{{reference.key},\n{lines}}}\n"


def _comment(text: str) -> str:
    # BibTeX starts an entry at any @, even after a %.
    return "% " + re.sub(r"\s", " ", text).replace("@", "(at)") + "\n"
