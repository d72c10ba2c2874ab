"""Instance files, read and written from the keys that each instance class declares."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mecgym.base.arrays import Array, Bools
from mecgym.base.errors import InputError, brief, unknown
from mecgym.base.settings import MAX_ARRAY_ENTRIES
from mecgym.core.instance import Instance, Key, keys_of
from mecgym.core.problem import Problem
from mecgym.io.atomic import write_atomically
from mecgym.io.documents import FORMAT, MAX_DOCUMENT_BYTES, FilePath, read_json, require_format

# For each axis, its length and the key that set it.
_Axes = dict[str, tuple[int, str]]


def read_instance(path: FilePath, problem: Problem) -> Instance:
    return parse_instance(read_json(path), problem, str(path))


def write_instance(path: FilePath, instance: Instance, problem: Problem) -> None:
    lines = [
        f" {json.dumps(key)}: {json.dumps(value)}"
        for key, value in instance_document(instance, problem).items()
    ]
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    if len(text) > MAX_DOCUMENT_BYTES:
        raise InputError(
            f"{path}: would be above the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB, so it could "
            "not be read again; keep the config and the seed instead"
        )
    write_atomically(path, text)


def instance_document(instance: Instance, problem: Problem) -> dict[str, Any]:
    values = {name: getattr(instance, name) for name in keys_of(type(instance))}
    present = {name: np.asarray(v).tolist() for name, v in values.items() if v is not None}
    return {"format": FORMAT, "env": problem.name, **present}


def validated_instance(given: object, problem: Problem, source: str) -> Instance:
    """An instance built in Python, checked like a file, since kernels do not check indices."""
    if isinstance(given, problem.instance):
        given = {name: getattr(given, name) for name in keys_of(problem.instance)}
    if not isinstance(given, Mapping):
        raise InputError(f"{source}: expected an instance's keys, not {type(given).__name__}")
    return parse_instance({"env": problem.name, **given}, problem, source)


def parse_instance(document: Mapping[str, Any], problem: Problem, source: str) -> Instance:
    require_format(document, source)
    try:
        return _parse(document, problem)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _parse(document: Mapping[str, Any], problem: Problem) -> Instance:
    if "env" not in document:
        raise InputError(f'env: is missing; add "env": "{problem.name}"')
    if document["env"] != problem.name:
        raise InputError(f"env: must be {problem.name!r}, not {brief(document['env'])}")
    keys = keys_of(problem.instance)
    for name in document:
        if name not in keys and name not in ("format", "env"):
            raise InputError(unknown("key", name, keys))
    axes: _Axes = {}
    arrays: dict[str, Array] = {}
    for name, key in keys.items():
        if document.get(name) is not None:
            arrays[name] = _numbers(name, document[name], key)
            _agree_on_axes(name, arrays[name], key, axes, problem.instance.empty_axes)
        elif not key.optional:
            raise InputError(f"{name}: is missing")
    values: dict[str, Any] = dict.fromkeys(keys)
    for name, array in arrays.items():
        # An empty list hides the lengths of the axes inside it.
        shape = [axes.get(axis, (0, name))[0] for axis in keys[name].axes]
        if array.size != np.prod(shape):
            raise InputError(f"{name}: is empty, but must have shape {tuple(shape)}")
        values[name] = array.reshape(shape) if shape else array.item()
    return problem.instance.from_keys(values)


def _numbers(name: str, value: Any, key: Key) -> Array:
    layout = name + "".join(f"[{axis}]" for axis in key.axes)
    expected = f"must be laid out as {layout}" if key.axes else "must be one number"
    shape = _claimed_shape(value, len(key.axes) + 1)
    if len(shape) > len(key.axes):
        raise InputError(f"{name}: {expected}")
    if math.prod(shape) > MAX_ARRAY_ENTRIES:
        raise InputError(f"{name}: has shape {shape}, above the limit of {MAX_ARRAY_ENTRIES:,}")
    try:
        cells = np.array(value, dtype=object)
    except ValueError:
        raise InputError(f"{name}: {expected}") from None
    if cells.ndim > len(key.axes):
        raise InputError(f"{name}: {expected}")
    for kind in set(map(type, cells.flat)):
        if issubclass(kind, list | tuple | np.ndarray):
            raise InputError(f"{name}: has rows of unequal length; it {expected}")
        if kind is bool or not issubclass(kind, int | float | np.integer | np.floating):
            wrong = np.array([type(cell) is kind for cell in cells.flat]).reshape(cells.shape)
            _refuse(name, cells, wrong, "must be a number")
    if cells.ndim < len(key.axes) and cells.size:
        raise InputError(f"{name}: {expected}")
    try:
        array = cells.astype(np.float64)
    except OverflowError:
        raise InputError(f"{name}: holds a number above {key.most:g}") from None
    _refuse(name, cells, ~np.isfinite(array), "must be finite")
    _refuse(name, cells, (array <= 0) & key.positive, "must be above 0")
    _refuse(name, cells, array < key.least, f"must be at least {key.least:g}")
    _refuse(name, cells, array > key.most, f"must be at most {key.most:g}")
    _refuse(name, cells, (array != np.floor(array)) & key.whole, "must be a whole number")
    return array.astype(np.int64) if key.whole else array


def _claimed_shape(value: Any, most_axes: int) -> tuple[int, ...]:
    """The shape that the first entries imply, found without copying anything."""
    if isinstance(value, list | tuple | range) and most_axes:
        return (len(value), *(_claimed_shape(value[0], most_axes - 1) if value else ()))
    return tuple(getattr(value, "shape", ()))


def _refuse(name: str, cells: Array, wrong: Bools, rule: str) -> None:
    if wrong.any():
        index = np.unravel_index(np.argmax(wrong), cells.shape)
        place = "".join(f"[{i}]" for i in index)
        raise InputError(f"{name}{place}: {rule}, not {brief(cells[index])}")


def _agree_on_axes(name: str, array: Array, key: Key, axes: _Axes, empty: frozenset[str]) -> None:
    if array.shape == (0,) and empty.intersection(key.axes[1:]) and key.axes[0] not in empty:
        return  # [] in place of [[], [], ...]
    for axis, length in zip(key.axes, array.shape, strict=False):
        if length == 0 and axis not in empty:
            raise InputError(f"{name}: needs at least one {axis}")
        agreed, first = axes.setdefault(axis, (length, name))
        if length != agreed:
            raise InputError(
                f"{name}: its {axis} axis has length {length}, but {agreed} in {first}"
            )
