"""Validated settings: the base of every environment's config and every baseline's parameters."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Self, TypeVar, cast

import numpy as np
import pydantic
from pydantic import AfterValidator, BeforeValidator, Field

from mecgym.base.errors import InputError, brief, unknown

MAX_ARRAY_ENTRIES = 50_000_000
MAX_MAGNITUDE = 1e30

T = TypeVar("T", int, float)


def _low_to_high(bounds: tuple[T, T]) -> tuple[T, T]:
    if bounds[0] > bounds[1]:
        raise ValueError("must be [low, high] with low at most high")
    return bounds


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def as_range(value: Any) -> Any:
    return (value, value) if is_number(value) else value


def _holds_flag(value: Any, depth: int = 2) -> bool:
    if isinstance(value, list | tuple) and depth:
        return any(_holds_flag(entry, depth - 1) for entry in value)
    return isinstance(value, bool | np.bool_)


# Marks for a [low, high] field: its ends are in order; one number may stand for both.
LOW_TO_HIGH = AfterValidator(_low_to_high)
OR_ONE_NUMBER = BeforeValidator(as_range)

Count = Annotated[int, Field(ge=1, le=1_000_000)]
Positive = Annotated[float, Field(gt=0, le=MAX_MAGNITUDE)]
NonNegative = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE)]
Share = Annotated[float, Field(ge=0, le=1)]
Range = Annotated[tuple[NonNegative, NonNegative], LOW_TO_HIGH]
PositiveRange = Annotated[tuple[Positive, Positive], LOW_TO_HIGH]
CountRange = Annotated[tuple[Count, Count], LOW_TO_HIGH]


class Settings(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any], source: str) -> Self:
        """Validate `values`; an error names `source`, the field and the cause."""
        try:
            return cls.model_validate(values)
        except pydantic.ValidationError as error:
            # Pydantic also calls a list too short whose only entry it has refused.
            inner = {fault["loc"][:-1] for fault in error.errors()}
            faults = [
                f for f in error.errors() if f["type"] != "too_short" or f["loc"] not in inner
            ]
            causes = "; ".join(cls._describe(fault) for fault in faults[:3])
            raise InputError(f"{source}: {causes}") from None

    @pydantic.field_validator("*", mode="before")
    @classmethod
    def _refuse_flag_as_number(cls, value: Any, info: pydantic.ValidationInfo) -> Any:
        # Pydantic would read true as 1.
        if _holds_flag(value) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError("must not be true or false")
        return value

    @classmethod
    def _describe(cls, fault: Mapping[str, Any]) -> str:
        field = ".".join(str(part) for part in fault["loc"])
        if fault["type"] == "extra_forbidden":
            return unknown("key", field, cls.model_fields)
        cause = str(fault["msg"]).removeprefix("Value error, ")
        if not field:
            return cause
        return f"{field}: {cause[0].lower()}{cause[1:]} (got {brief(fault['input'])})"


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `overrides` on top, table by table. Neither is changed."""
    result = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if nested else value
    return result


def require_count(name: str, value: object, most: int) -> None:
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if not (whole and 1 <= cast(int, value) <= most):
        raise InputError(f"{name}: must be a whole number from 1 to {most:,}, not {brief(value)}")


def require_size(**lengths: int) -> None:
    """Refuse, before it is allocated, an array with these axis lengths if it is too large."""
    entries = math.prod(lengths.values())
    if entries > MAX_ARRAY_ENTRIES:
        raise InputError(
            f"{' × '.join(lengths)} is {entries:,}, above the limit of {MAX_ARRAY_ENTRIES:,}"
        )
