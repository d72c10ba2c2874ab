"""Nested state in one safetensors file: tensors as tensors, the rest as JSON, nothing pickled."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy

from mecgym.base.arrays import Array
from mecgym.base.errors import InputError
from mecgym.io.atomic import write_atomically
from mecgym.io.documents import FORMAT, parse_json
from mecgym.version import __version__

_METADATA_KEY = "mecgym"


def write_state(path: Path, state: dict[str, Any]) -> None:
    tensors: dict[str, Array] = {}

    def pack(value: Any, name: str) -> Any:
        if hasattr(value, "shape"):  # NumPy's or torch's
            tensors[name] = np.asarray(value).copy()
            return {"$tensor": name}
        if not isinstance(value, dict):
            return value
        # Optimisers index their state by integers, which JSON keys cannot be.
        return {
            f"#{k}" if isinstance(k, int) else k: pack(v, f"{name}/{k}") for k, v in value.items()
        }

    document = {"format": FORMAT, "version": __version__, **pack(state, "")}
    write_atomically(path, safetensors.numpy.save(tensors, {_METADATA_KEY: json.dumps(document)}))


def read_state(path: Path, convert: Callable[[Array], Any] = np.asarray) -> dict[str, Any]:
    """Each tensor comes as `convert` of a NumPy array."""

    def unpack(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if "$tensor" in value:
            return convert(file.get_tensor(value["$tensor"]).copy())
        return {int(k[1:]) if k.startswith("#") else k: unpack(v) for k, v in value.items()}

    opener: Any = safetensors.safe_open
    try:
        with opener(path, framework="numpy") as file:
            text = (file.metadata() or {}).get(_METADATA_KEY)
            if text is None:
                raise InputError(f"{path}: was not written by mecgym")
            state: dict[str, Any] = unpack(parse_json(text, str(path)))
            return state
    except FileNotFoundError:
        raise InputError(f"{path}: does not exist; is {path.parent} a training run?") from None
    except (OSError, safetensors.SafetensorError) as error:
        raise InputError(f"{path}: is damaged or is no safetensors file: {error}") from None
