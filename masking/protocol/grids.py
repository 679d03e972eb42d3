"""Finds the grid that a column of numbers was rounded to, and the cell that each stands for."""

import attrs
import numpy as np

from masking.protocol.arrays import Bools, Floats, spread_sample

SAMPLE = 400
_MOST_DIGITS = 12  # finer rounding is lost in the mask's own
_EVIDENCE = 16.0  # a log likelihood ratio that unrounded numbers reach with probability e⁻¹⁶
_MOST_GRIDS = 5


@attrs.frozen
class Grid:
    """Multiples of `size`, or, with a `base`, numbers of `size` significant digits."""

    size: float
    base: int = 0
    cost: float = 0.0  # evidence that an unusual grid must bring beyond a usual one

    def steps(self, x: Floats) -> Floats:
        """The spacing at each |x|. It is 0 for a tiny number, like 1e-9 among four-decimal p-values."""
        if not self.base:
            return np.where((x >= self.size / 2) | (x == 0), self.size, 0.0)
        return np.asarray(self.base ** (1.0 - self.size) * _leading(x, self.base))

    def __str__(self) -> str:
        if self.base == 10:
            return f"{self.size:g} significant digits"
        if self.base == 2:
            return "float32" if self.size == 24 else "float16"
        return f"steps of {self.size:.6g}"


_RELATIVE = [Grid(n, 10, 0.1) for n in range(1, _MOST_DIGITS + 1)] + [Grid(24, 2, 0.1), Grid(11, 2, 4.0)]


@attrs.frozen(eq=False, repr=False)
class Cells:
    """The interval that each reported number stands for. Its ends are equal where nothing was rounded."""

    low: Floats
    high: Floats
    description: str


def find_cells(
    x: Floats, slack: Floats | float = 0.0, coarsest: float = np.inf, dither: Floats | float = 0.5
) -> Cells | None:
    """The cells of `x`, or None if it looks unrounded.

    `slack` is how far each number may have drifted since it was rounded. Grids are added one at a
    time, since a table can mix them. A row on any of them goes to its cell of the coarsest, which is
    exact for nested grids if `dither`, uniform on (0, 1), settles the rows that lie half way.
    """
    size = np.where(np.isfinite(x), np.abs(x), np.nan)
    slack = slack + 1e-14 * size
    step = np.zeros(len(x))
    rounded = np.zeros(len(x), dtype=bool)
    grids: list[Grid] = []
    rows = spread_sample(len(x), SAMPLE)
    with np.errstate(all="ignore"):
        while len(grids) < _MOST_GRIDS:
            known = np.maximum(2 * slack[rows], step[rows] * rounded[rows])
            grid = _best_grid(x[rows], slack[rows], known, coarsest)
            if grid is None:
                break
            grids.append(grid)
            steps = grid.steps(size)
            rounded |= _on_grid(size, steps, slack)
            step = np.fmax(step, steps)
            if grid.base == 2:  # 2.35 as a float32 is 2.3499999
                slack = np.maximum(slack, steps / 2)
            rest = np.flatnonzero(~rounded & (size > 0))
            rows = np.r_[spread_sample(len(x), SAMPLE), rest[spread_sample(len(rest), SAMPLE)]]
        if not grids:
            return None
        centre = np.rint(size / step + (dither - 0.5) * 1e-3) * step
        # At 1.00 to three digits, the spacing below is a tenth of the spacing above.
        inward = centre - np.max([g.steps(centre * (1 - 1e-9)) for g in grids], axis=0) / 2
        outward = centre + np.max([g.steps(centre * (1 + 1e-9)) for g in grids], axis=0) / 2
    low, high = np.where(x < 0, -outward, inward), np.where(x < 0, -inward, outward)
    return Cells(np.where(rounded, low, x), np.where(rounded, high, x), " and ".join(map(str, grids)))


def _leading(x: Floats, base: int) -> Floats:
    """The place value of each number's first digit."""
    exponent = np.floor(np.log2(x) / np.log2(base) + 1e-12)
    return np.asarray(float(base) ** exponent)


def _on_grid(size: Floats, steps: Floats, slack: Floats) -> Bools:
    return np.asarray(np.abs(size - np.rint(size / steps) * steps) <= slack)


def _best_grid(x: Floats, slack: Floats, known: Floats, coarsest: float) -> Grid | None:
    """The grid that best explains the numbers, beyond the spacing `known` for each already.

    A number falls on a grid r times as coarse with chance 1/r. So against "half of the rows were
    rounded to it", its likelihood ratio is (1 + r)/2 if it is on the grid and 1/2 if not. Each
    distinct number counts once: a pile of rows clipped at 8.0 is no evidence of rounding.
    """
    usable = np.flatnonzero(np.isfinite(x) & (np.abs(x) > 1e-290))
    distinct, first = np.unique(x[usable], return_index=True)
    if not distinct.size:
        return None
    size, slack, known = np.abs(distinct), slack[usable[first]], known[usable[first]]
    even = [g for g in _even_grids(size, repeats=len(distinct) < 0.8 * len(usable)) if g.size <= coarsest]
    leading = {base: _leading(size, base) for base in (2, 10)}
    steps = np.empty((len(even) + len(_RELATIVE), len(size)))
    steps[: len(even)] = np.array([g.size for g in even])[:, None]
    steps[len(even) :] = [g.base ** (1.0 - g.size) * leading[g.base] for g in _RELATIVE]
    coarser = (steps > 1.5 * known) & (steps < 2 * size)
    hit = coarser & _on_grid(size, steps, slack)
    hits, tries = hit.sum(axis=1), coarser.sum(axis=1)
    likely = np.flatnonzero(hits >= np.clip(tries / 2, 1, 8))
    if not likely.size:
        return None
    grids = [(even + _RELATIVE)[i] for i in likely]
    evidence = np.log1p(hit[likely] * steps[likely] / known).sum(axis=1) - tries[likely] * np.log(2)
    evidence -= [g.cost for g in grids]
    return grids[int(evidence.argmax())] if evidence.max() > _EVIDENCE else None


def _even_grids(size: Floats, repeats: bool) -> list[Grid]:
    ordered = np.sort(size)
    middle = int(np.floor(np.log10(ordered[len(size) // 2])))
    powers = [float(f"1e{k}") for k in range(middle - _MOST_DIGITS, middle + 2)]
    grids = [Grid(power) for power in powers]
    grids += [Grid(power * factor, cost=4.0) for power in powers[-6:] for factor in (2, 2.5, 5)]
    gaps = np.diff(ordered)
    gaps = gaps[gaps > 1e-9 * ordered[1:]]
    if repeats and gaps.size:  # any other lattice: permutation p-values, or rounded numbers rescaled
        grids.append(Grid(ordered[-1] / np.rint(ordered[-1] / gaps.min()), cost=8.0))
    return grids
