"""Keeping compact features inside [-1, 1] whatever the load and the units."""

from mecgym.core.compiled import borrowing


@borrowing
def squash(amount: float, scale: float) -> float:
    """amount ÷ scale, bent into [-1, 1]: about linear near 0, ½ at `scale`, and 0 for 0 ÷ 0."""
    total = abs(amount) + abs(scale)
    return amount / total if total > 0.0 else 0.0


@borrowing
def share(part: float, whole: float) -> float:
    """part ÷ whole, clipped to [0, 1], and 0 for an empty whole."""
    return min(max(part / whole, 0.0), 1.0) if whole > 0.0 else 0.0
