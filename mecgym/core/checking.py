"""All that the checkers share. They share nothing with the dynamics."""

from mecgym.base.errors import CheckError

# Looser than the dynamics' and the solvers' own tolerances, so that rounding is never a fault.
RELATIVE_TOLERANCE = 1e-7


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise CheckError(fault)


def at_most(amount: float, limit: float, scale: float = 0.0) -> bool:
    """Whether `amount` ≤ `limit`, up to rounding in numbers the size of `limit` or `scale`."""
    return bool(amount <= limit + RELATIVE_TOLERANCE * max(abs(limit), scale))
