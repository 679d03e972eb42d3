"""The arithmetic of stopping. A and R count the inner and outer rows that are still masked."""

import math
import numbers
from typing import Any, Literal, TypeAlias

from masking.protocol.errors import InputError
from masking.protocol.inputs import check_level

Stretch: TypeAlias = float | Literal["auto"]


def fdr_estimate(n_accept: Any, n_reject: Any, stretch: float) -> Any:
    """(1 + A) / (ζ·max(R, 1)), for numbers or arrays.

    With a whole ζ this is one correctly rounded division, so 3/30 equals the literal 0.1. Any other ζ
    is itself rounded, as 1/0.03 is, and gets four units in the last place of grace.
    """
    grace = 1.0 if stretch.is_integer() else 1 + 2.0**-50
    return (1 + n_accept) / (stretch * grace * (n_reject + (n_reject == 0)))


def out_of_reach(n_reject: Any, stretch: float, q: float) -> Any:
    """Whether the estimate would exceed q even with every inner row gone."""
    return (n_reject == 0) | (fdr_estimate(0, n_reject, stretch) > q)


def fdp_bound(n_accept: int, n_reject: int, stretch: float, delta: float) -> float:
    """⌊x·(1 + A)⌋ / R with x = log(1/δ) / log(1 + ζ(1 − δ)), after Katsevich and Ramdas.

    This x makes δ^(A − V/x) a supermartingale over the wrong-side rows, read from the last revealed
    to the first, and Ville's inequality bounds the chance that it ever passes 1/δ.
    """
    delta = check_level(delta, "delta")
    x = math.log(1 / delta) / math.log1p(stretch * (1 - delta))
    return min(math.floor(x * (1 + n_accept)), n_reject) / max(n_reject, 1)


def resolve_stretch(stretch: object, m: int, q: float) -> float:
    """The stretch may depend on m and q, never on the values."""
    if isinstance(stretch, str) and stretch == "auto":
        enough = min(max(m // 40, 1), 4)  # the fewest discoveries that a run can end with
        return max(1.0, 1 / (q * enough))
    if not isinstance(stretch, numbers.Real) or not 1 <= float(stretch) < math.inf:
        raise InputError(f'stretch must be a number of 1 or more, or "auto"; got {stretch!r}.')
    return float(stretch)
