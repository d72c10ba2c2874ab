"""JSON and TOML documents: decoding, parsing and format versions, in one place."""

import codecs
import json
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mecgym.errors import InputError
from mecgym.io.atomic import write_atomically

FORMAT = 1
MAX_DOCUMENT_BYTES = 256 * 2**20

FilePath = str | os.PathLike[str]


def read_text(path: FilePath) -> str:
    """A file's text, from UTF-8 or from the UTF-16 or UTF-32 that its first bytes reveal."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_DOCUMENT_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{path}: is above the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB")
    try:
        text = codecs.decode(raw, json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not UTF-8; save it as UTF-8") from None
    if not text.strip():
        raise InputError(f"{path}: is empty")
    return text


def read_json(path: FilePath) -> dict[str, Any]:
    return parse_json(read_text(path), str(path))


def parse_json(text: str, source: str) -> dict[str, Any]:
    """One JSON object of a format that this release can read."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError(f"{source}: is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{source}: is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{source}: must hold one JSON object")
    if "format" not in document:
        raise InputError(f'{source}: format: is missing; add "format": {FORMAT}')
    require_format(document, source)
    return document


def read_toml(path: FilePath) -> dict[str, Any]:
    """A TOML file's keys, without `format`, which is optional in these hand-written files."""
    try:
        document = tomllib.loads(read_text(path))
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    require_format(document, str(path))
    document.pop("format", None)
    return document


def require_format(document: Mapping[str, Any], source: str) -> None:
    version = document.get("format", FORMAT)
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"{source}: format: must be the number {FORMAT}, not {version!r}")
    if version > FORMAT:
        raise InputError(
            f"{source}: format: is {version}, but this release reads up to {FORMAT}; upgrade mecgym"
        )


def json_text(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def write_json(path: FilePath, document: Mapping[str, Any]) -> None:
    write_atomically(path, json_text(document))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise ValueError(f"the key {key!r} appears twice")
        document[key] = value
    return document
