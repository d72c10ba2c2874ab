"""Config values that are not plain data: a user's file, or a user's Python function."""

import functools
import hashlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Generic, Self, TypeVar

import numpy as np
from pydantic_core import core_schema

from mecgym.base.arrays import Floats
from mecgym.base.errors import InputError
from mecgym.io.sources import Reading, Source
from mecgym.io.streams import digest_of

T = TypeVar("T")

_MODEL_PREFIX = "<Python object "


@dataclass(frozen=True)
class DataFile(Generic[T]):
    """A file as it was when a scenario was made. Worker processes get its content, not its path."""

    # Absolute, so that a stored config works from any folder.
    path: str
    # Of the bytes, and of the options that they were read with.
    digest: str
    content: T = field(compare=False, repr=False)
    reading: Reading = field(compare=False, repr=False)

    def __str__(self) -> str:
        return self.path

    def __deepcopy__(self, _: object) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class Model:
    """A user's function, in place of one of a generator's draws."""

    key: str
    function: Callable[..., Any]

    def __str__(self) -> str:
        name = getattr(self.function, "__qualname__", type(self.function).__qualname__)
        return f"{_MODEL_PREFIX}{name}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and other.function is self.function

    def __hash__(self) -> int:
        return id(self.function)

    def draw(
        self,
        arguments: Sequence[Any],
        axes: Mapping[str, int],
        least: float = 0.0,
        most: float = 1e18,
    ) -> Floats:
        """The function's result, which must have these axes and lie in [least, most]."""
        result, shape = self.function(*arguments), tuple(axes.values())
        expected = f"{self.key}: must return numbers laid out as [{', '.join(axes)}], here {shape}"
        try:
            values = np.array(result, np.float64, order="C")
        except (TypeError, ValueError):
            raise InputError(f"{expected}, not {repr(result)[:60]}") from None
        if values.shape != shape:
            raise InputError(f"{expected}, not {'None' if result is None else values.shape}")
        wrong = ~((values >= least) & (values <= most))
        if wrong.any():
            raise InputError(
                f"{self.key}: returned {values[wrong][0]:g} at {np.argwhere(wrong)[0].tolist()}, "
                f"but values must be from {least:g} to {most:g}"
            )
        return values


@dataclass(frozen=True)
class Input:
    """Marks a config field that takes a `Source` or a path for `reader`, a function, or either."""

    reader: Callable[[Reading], Any] | None = None
    function: bool = False

    def resolve(self, key: str, value: Any) -> DataFile[Any] | Model | None:
        if isinstance(value, Model):
            value = value.function
        if value is None:
            return None
        if self.function and callable(value):
            return Model(key, value)
        if isinstance(value, str) and value.startswith(_MODEL_PREFIX):
            raise InputError(f"{value} cannot be rebuilt from its name; pass the object itself")
        if self.reader and isinstance(value, DataFile):
            return value
        if self.reader and isinstance(value, str | os.PathLike) and value != "":
            value = {"path": value}
        if self.reader and isinstance(value, Mapping):
            return _load(self.reader, Source.parse(value, "in its table"))
        kinds = ["a file's path"] * bool(self.reader) + ["a Python function"] * self.function
        raise InputError(f"must be {' or '.join(kinds)}")

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.resolve(str(info.field_name), value),
            serialization=core_schema.plain_serializer_function_ser_schema(_dump, info_arg=True),
        )


Function = Annotated[Model | None, Input(function=True)]


def _dump(value: object, info: core_schema.SerializationInfo) -> object:
    """What the user gave: a path, a table with one, or a function, which JSON can only name."""
    if isinstance(value, DataFile) and (options := value.reading.source.options()):
        return {"path": value.path, **options}
    if isinstance(value, Model) and not info.mode_is_json():
        # Pydantic would take apart a function that is an instance of a dataclass.
        return functools.partial(value.function)
    return value and str(value)


def _load(reader: Callable[[Reading], T], given: Source) -> DataFile[T]:
    source = given.model_copy(update={"path": os.path.abspath(os.path.expanduser(given.path))})
    reading = Reading.of(source)
    digests = {reading.name_of(file): digest_of(file) for file in reading.files}
    if reading.is_many or source.options():
        # In a folder, a file's name can be its vehicle's.
        files = digests if reading.is_many else list(digests.values())
        text = json.dumps([files, source.options()], sort_keys=True)
        digest = hashlib.sha256(text.encode()).hexdigest()
    else:
        (digest,) = digests.values()
    return _parsed(reader, json.dumps({"path": source.path, **source.options()}), digest)


# Training rebuilds its scenario several times. Hashing a file is far quicker than parsing it.
@functools.lru_cache(maxsize=4)
def _parsed(reader: Callable[[Reading], T], source_json: str, digest: str) -> DataFile[T]:
    reading = Reading.of(Source.model_validate(json.loads(source_json)))
    return DataFile(reading.source.path, digest, reader(reading), reading)
