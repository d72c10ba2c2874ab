"""A parameter's value in words and figures."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

# Beyond these, a number is written with a power of ten.
_LEAST_PLAIN, _MOST_PLAIN = 1e-3, 1e5
_MOST_DIGITS = 10


def value_text(value: Any, text: Callable[[str], str], number: Callable[[str], str]) -> str:
    """`text` escapes words. `number` sets figures such as `-50`, `1/6` or `80e6`."""
    if value is None:
        return "unset"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return number(str(value))
    if isinstance(value, float) and math.isfinite(value):
        return number(_figures(value))
    if isinstance(value, dict):
        return "; ".join(f"{text(k)}: {value_text(v, text, number)}" for k, v in value.items())
    if isinstance(value, list):
        return f"[{', '.join(value_text(entry, text, number) for entry in value)}]"
    return text(str(value))


def _figures(value: float) -> str:
    digits = Decimal(f"{value:.{_MOST_DIGITS}g}").normalize()
    if float(digits) != value and float(ratio := Fraction(value).limit_denominator(100)) == value:
        return str(ratio)
    if value == 0 or _LEAST_PLAIN <= abs(value) < _MOST_PLAIN:
        return f"{digits:f}"
    # Large numbers in thousands, as their units' prefixes go.
    power = digits.adjusted() // 3 * 3 if abs(value) > 1 else digits.adjusted()
    return f"{digits.scaleb(-power):f}e{power}"
