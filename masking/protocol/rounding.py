"""Undoes rounding, which would show the hidden bit: a real 2.350 beside a mirrored 2.3487123.

Each row's u is redrawn uniformly between F₀ of its cell's two ends. Under the null that makes u
exactly uniform again. Under any other effect the likelihood ratio becomes its mean over the cell,
which is still monotone.
"""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from masking.protocol.arrays import Floats, spread_sample
from masking.protocol.errors import InputError
from masking.protocol.grids import SAMPLE, Cells, find_cells
from masking.protocol.inputs import Statistics, per_row
from masking.protocol.nulls import Tails
from masking.protocol.secret import Secret

Resolution: TypeAlias = Literal["auto"] | ArrayLike | None

_P_DRIFT = 1e-11  # the relative error of p → statistic → p


def unround(statistics: Statistics, resolution: Resolution, secret: Secret) -> tuple[Tails, str]:
    """Each row's place under the null, and a few words on the rounding that was undone."""
    detect = isinstance(resolution, str) and resolution == "auto"
    cells = _detect(statistics, secret) if detect else _stated(statistics, resolution)
    if cells is None:
        tails = Tails.of(statistics.statistic, statistics.null)
        drift: Floats | None = None
    else:
        low, high = Tails.of(cells.low, statistics.null), Tails.of(cells.high, statistics.null)
        tails = _between(low, high, secret.uniform("redraw"))
        drift = np.abs(high.p - low.p)
    if detect and (redrawn := _redraw_p_values(statistics, tails, drift, secret)):
        return redrawn
    return tails, "none" if cells is None else cells.description


def _stated(statistics: Statistics, resolution: Resolution) -> Cells | None:
    if resolution is None:
        return None
    tested = statistics.tested
    width = None if isinstance(resolution, str) else per_row(resolution, "resolution", len(tested))[tested]
    if width is None or not (np.isfinite(width) & (width >= 0)).all():
        raise InputError(
            'resolution must be "auto", None for exact values, or the step that the values were '
            "rounded to, such as 0.01."
        )
    if not width.any():
        return None
    low, high = (statistics.standardize(statistics.values + half) for half in (-width / 2, width / 2))
    return Cells(low, high, f"steps of {width[0]:.6g}" if np.ptp(width) == 0 else "a step for each row")


def _detect(statistics: Statistics, secret: Secret) -> Cells | None:
    """Cells of the statistic, from its own rounding or from that of the estimate."""
    cells = None
    if statistics.se is not None and (found := _find(statistics.values, None, np.inf, secret)):
        low, high = statistics.standardize(found.low), statistics.standardize(found.high)
        cells = Cells(low, high, f"estimates in {found.description}")
    with np.errstate(invalid="ignore"):
        drift = None if cells is None else np.nan_to_num(cells.high - cells.low) / 2
    found = _find(statistics.statistic, drift, 1.0, secret)
    if found is None or cells is None:
        return found or cells
    wider = found.high > found.low
    return Cells(
        np.where(wider, found.low, cells.low), np.where(wider, found.high, cells.high), found.description
    )


def _find(x: Floats, drift: Floats | None, coarsest: float, secret: Secret) -> Cells | None:
    """Looks at a sample first, so that unrounded data costs no pass over all the rows."""
    rows = spread_sample(len(x), SAMPLE)
    if find_cells(x[rows], 0.0 if drift is None else drift[rows], coarsest) is None:
        return None
    return find_cells(x, 0.0 if drift is None else drift, coarsest, secret.uniform("dither"))


def _between(low: Tails, high: Tails, u: Floats) -> Tails:
    start, end = np.where(low.upper, low.gap, -low.gap), np.where(high.upper, high.gap, -high.gap)
    signed_gap = start + u * (end - start)
    gap = np.abs(signed_gap)
    return Tails(
        signed_gap > 0, np.where(low.upper == high.upper, low.p + u * (high.p - low.p), 1 - gap), gap
    )


def _redraw_p_values(
    statistics: Statistics, tails: Tails, drift: Floats | None, secret: Secret
) -> tuple[Tails, str] | None:
    """For statistics that were computed from rounded two-sided p-values."""

    def cells(p: Floats, drift: Floats | float, dither: Floats | float = 0.5) -> Cells | None:
        # A statistic of 0 has p = 1, which lies on every grid and is evidence for none.
        return find_cells(p, drift + _P_DRIFT * p + (p == 1), 0.1, dither)

    x, null = statistics.statistic, statistics.null
    rows = spread_sample(len(x), SAMPLE)
    if cells(null.take(rows).two_sided(x[rows]), 0.0 if drift is None else drift[rows]) is None:
        return None
    found = cells(null.two_sided(x), 0.0 if drift is None else drift, secret.uniform("dither"))
    if found is None:
        return None
    rounded = found.high > found.low
    low, high = np.clip(found.low, 0, 1), np.clip(found.high, 0, 1)
    p = low + secret.uniform("redraw p") * (high - low)
    upper = np.where(rounded & (x == null.median), secret.uniform("side") > 0.5, tails.upper)
    redrawn = Tails(upper, np.where(rounded, p, tails.p), np.where(rounded, 1 - p, tails.gap))
    return redrawn, f"p-values in {found.description}"
