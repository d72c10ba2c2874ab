"""JSON and TOML documents: decoding, parsing and format versions, in one place."""

import codecs
import json
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mecgym.base.errors import InputError, brief
from mecgym.io.atomic import write_atomically

FORMAT = 1
MAX_DOCUMENT_BYTES = 256 * 2**20
MAX_CONFIG_BYTES = 2**20
MAX_DEPTH = 32
# A parsed number or list takes many times the bytes of its text, so the file's size is not enough.
MAX_VALUES = 50_000_000
MAX_LISTS = 5_000_000

# Possessive, and content with an unclosed quote, so that the time is linear on any text.
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+""")
# tomllib's time and memory grow with the square of a key's parts.
_LONG_DOTTED_KEY = re.compile(rf"(?:\.[\w \t-]++){{{MAX_DEPTH}}}")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))

FilePath = str | os.PathLike[str]


def read_text(path: FilePath, most_bytes: int = MAX_DOCUMENT_BYTES) -> str:
    """A file's text, from UTF-8 or from the UTF-16 or UTF-32 that its first bytes reveal."""
    try:
        with Path(path).open("rb") as file:
            too_long, raw = os.fstat(file.fileno()).st_size > most_bytes, bytearray()
            while not too_long and (chunk := file.read(2**20)):  # a pipe has no size
                raw += chunk
                too_long = len(raw) > most_bytes
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_long:
        raise InputError(f"{path}: is above the limit of {most_bytes // 2**20} MiB")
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
    _require_modest(text, source)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{source}: must hold one JSON object")
    if "format" not in document:
        raise InputError(f'{source}: format: is missing; add "format": {FORMAT}')
    require_format(document, source)
    return document


def read_toml(path: FilePath) -> dict[str, Any]:
    """A TOML file's keys, without `format`, which is optional in these hand-written files."""
    document = parse_toml(read_text(path, MAX_CONFIG_BYTES), str(path))
    require_format(document, str(path))
    document.pop("format", None)
    return document


def parse_toml(text: str, source: str) -> dict[str, Any]:
    _require_modest(text, source, dotted_keys=True)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: is not valid TOML: {error}") from None


def require_format(document: Mapping[str, Any], source: str) -> None:
    version = document.get("format", FORMAT)
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"{source}: format: must be the number {FORMAT}, not {brief(version)}")
    if version > FORMAT:
        raise InputError(
            f"{source}: format: is {version}, but this release reads up to {FORMAT}; upgrade mecgym"
        )


def json_text(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def write_json(path: FilePath, document: Mapping[str, Any]) -> None:
    write_atomically(path, json_text(document))


def _require_modest(text: str, source: str, dotted_keys: bool = False) -> None:
    """Apply the limits on counts and depth to the text, before a parser builds anything."""
    bare = _STRING_OR_COMMENT.sub("s", text)
    if bare.count(",") >= MAX_VALUES:
        raise InputError(f"{source}: holds more than the limit of {MAX_VALUES:,} values")
    if bare.count("[") + bare.count("{") > MAX_LISTS:
        raise InputError(f"{source}: holds more than the limit of {MAX_LISTS:,} lists")
    kept = bare.encode(errors="replace").translate(None, _NOT_BRACKETS)[: 2 * MAX_LISTS]
    opens = np.isin(np.frombuffer(kept, np.uint8), list(b"[{"))
    depth = np.cumsum(2 * opens.astype(np.int32) - 1, dtype=np.int32).max(initial=0)
    if depth > MAX_DEPTH or (dotted_keys and _LONG_DOTTED_KEY.search(bare)):
        raise InputError(f"{source}: is nested too deeply; the limit is {MAX_DEPTH} levels")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise ValueError(f"the key {brief(key)} appears twice")
        document[key] = value
    return document
