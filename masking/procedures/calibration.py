"""dBH's integral g_i = E[1{i ∈ BH(z(t), q_i)} / R̂_i(z(t))], over t ~ N(0, 1), computed exactly.

Along z(t) = z + Σ[:, i]·(t − z_i) only row i's neighbours move, each on a line. BH rejects the
largest r for which r or more rows pass its r-th threshold, so the integrand changes only where a
line crosses a threshold. A *path* is one row with one sign of t; many are handled at once.
"""

import attrs
import numpy as np
from scipy import special

from masking.procedures.correlation import Correlation
from masking.protocol.arrays import Floats, Ints

_LAST = 1 - 1e-6  # times are fractions of a path, and are added to whole numbers to make sort keys


@attrs.frozen(eq=False)
class _Window:
    """For each path, the sizes that BH's set can take."""

    level: Floats
    lowest: Ints
    highest: Ints
    surplus: Ints  # at the path's start, for each r from `lowest` on: the rows that pass, less r
    best: Ints  # the first r at which each line ever passes
    worst: Ints  # the first r at which it always does


class Paths:
    def __init__(
        self, z: Floats, ordered_p: Floats, correlation: Correlation, rows: Ints, q_values: Floats
    ) -> None:
        near, weight = correlation.neighbours(rows)
        self._m, self._ordered_p, self._q = len(z), ordered_p, np.tile(q_values, 2)
        self._own = np.tile(_p_value(z[near]), (2, 1))
        # |t| runs from where row i could first be rejected to where the rest of the integral is negligible.
        highest = self._size_with(self._q, correlation.width)
        self._start = self._threshold(self._q, highest)
        self._length = np.maximum(-special.ndtri(1e-6 / self._m), self._start + 0.5) - self._start
        slope = np.vstack([weight, -weight])
        self._from = np.tile(z[near] - weight * z[rows, None], (2, 1)) + slope * self._start[:, None]
        self._rise = slope * self._length[:, None]
        self._first, last = _p_value(self._from), _p_value(self._from + self._rise)
        crosses_zero = self._from * (self._from + self._rise) < 0
        self._best = np.minimum(self._first, last)
        self._worst = np.where(crosses_zero, 1.0, np.maximum(self._first, last))

    def bounds(self, gamma_q: float) -> tuple[Floats, Floats]:
        """A cheap lower and upper bound on each row's m·g."""
        own, screen = self._windows(gamma_q)
        low, high = own.lowest / (screen.highest + 1), own.highest / np.maximum(screen.lowest, 1)
        return (self._q * low).reshape(2, -1).mean(axis=0), (self._q * high).reshape(2, -1).mean(axis=0)

    def integrals(self, gamma_q: float) -> Floats:
        """Each row's m·g."""
        curves = [self._sizes(window) for window in self._windows(gamma_q)]
        keys = np.unique(np.concatenate([key for key, _ in curves]))
        path = keys.astype(np.intp)
        own, screened = (size[np.searchsorted(key, keys, side="right") - 1] for key, size in curves)
        high = _p_value(self._start[path] + (keys - path) * self._length[path])
        low = np.where(np.r_[path[1:] == path[:-1], False], np.roll(high, -1), 0.0)
        rejected = np.clip(self._q[path] * own / self._m, low, high)
        counted = np.clip(gamma_q * screened / self._m, low, rejected)  # below this p, BH(γq) holds row i
        pieces = (counted - low) / np.maximum(screened, 1) + (rejected - counted) / (screened + 1)
        return np.asarray(self._m * np.bincount(path, pieces).reshape(2, -1).mean(axis=0))

    def _threshold(self, level: Floats, r: Ints) -> Floats:
        return np.asarray(-special.ndtri(np.minimum(level * np.maximum(r, 1) / self._m, 1) / 2))

    def _size_with(self, level: Floats, extra: int) -> Ints:
        """The largest r that the unmoved rows, with `extra` more or fewer, would fill."""
        r = np.arange(1, self._m + 1)
        needed = np.r_[0.0, self._ordered_p, np.inf][np.clip(r - extra, 0, self._m + 1)] * self._m / r
        return np.searchsorted(
            np.minimum.accumulate(needed[::-1])[::-1], level * (1 + 1e-12 * extra), side="right"
        )

    def _windows(self, gamma_q: float) -> tuple[_Window, _Window]:
        return self._window(self._q), self._window(np.full(len(self._q), gamma_q))

    def _window(self, level: Floats) -> _Window:
        n, width = self._own.shape
        floor = self._size_with(level, -width)
        r = floor[:, None] + np.arange((self._size_with(level, width) - floor).max() + 1)
        # q_i is made from some row's p, which then lies exactly on a threshold. Rounding must not move it
        # off: counting it in follows the definition, and errs towards a larger g.
        step = level[:, None] / self._m * (1 + 1e-12)

        def rank(p: Floats) -> Ints:
            return np.asarray(np.ceil(np.minimum(p / step, 2 * self._m)), dtype=np.intp)

        def passing(ranks: Ints) -> Ints:
            slots = r.shape[1] + 1
            cell = np.clip(ranks - floor[:, None], 0, slots - 1) + slots * np.arange(n)[:, None]
            return np.bincount(cell.ravel(), minlength=n * slots).reshape(n, slots)[:, :-1].cumsum(axis=1)

        best, worst = rank(self._best), rank(self._worst)
        fixed = np.searchsorted(self._ordered_p, step * r, side="right") - passing(rank(self._own)) - r
        lowest, highest = (
            np.where(fixed + passing(k) >= 0, r, floor[:, None]).max(axis=1) for k in (worst, best)
        )
        columns = np.minimum(
            (lowest - floor)[:, None] + np.arange((highest - lowest).max() + 1), r.shape[1] - 1
        )
        surplus = np.take_along_axis(fixed + passing(rank(self._first)), columns, axis=1)
        return _Window(level * (1 + 1e-12), lowest, highest, surplus, best, worst)

    def _sizes(self, window: _Window) -> tuple[Floats, Ints]:
        """The size of BH's set as a step function: sorted keys (path + time), and the size from each on."""
        n, span = window.surplus.shape
        cell, time, change = self._crossings(window)
        # Each cell (a path and an r) opens with its surplus, and closes by bringing the running sum to −1.
        opening = window.surplus.ravel() + 1
        closing = -opening - np.bincount(cell, change, n * span).astype(np.intp)
        cells = np.flatnonzero(np.arange(span) <= (window.highest - window.lowest)[:, None])
        keys = np.r_[cells, cell + np.clip(time, 1e-8, _LAST - 1e-8), cells + _LAST]
        order = np.argsort(keys)
        filled = np.cumsum(np.r_[opening[cells], change, closing[cells]][order]) > 0
        flips = np.flatnonzero(np.diff(filled, prepend=False))
        flipped, when = np.divmod(keys[order[flips]], 1)
        path, column = np.divmod(flipped.astype(np.intp), span)

        keys = np.r_[np.arange(n), path + when]
        order = np.argsort(keys, kind="stable")
        state = np.zeros((len(keys), span), dtype=bool)
        state[n + np.arange(len(path)), span - 1 - column] = True
        state = np.logical_xor.accumulate(state[order], axis=0)
        state[:, -1] = True
        keys = keys[order]
        live = keys % 1 < _LAST - 5e-9
        return keys[live], (window.lowest[keys.astype(np.intp)] + span - 1 - state.argmax(axis=1))[live]

    def _crossings(self, window: _Window) -> tuple[Ints, Floats, Ints]:
        """Each crossing of a threshold in the window: its cell, its time, and ±1 for the count."""
        span = window.surplus.shape[1]
        first = np.maximum(window.best, window.lowest[:, None] + 1).ravel()
        count = np.maximum(np.minimum(window.worst, window.highest[:, None] + 1).ravel() - first, 0)
        line = np.repeat(np.arange(len(count)), count)
        path = line // window.best.shape[1]
        cell = (
            np.arange(len(line))
            + (first - np.cumsum(count) + count)[line]
            - window.lowest[path]
            + path * span
        )
        edge = self._threshold(window.level[:, None], window.lowest[:, None] + np.arange(span)).ravel()[cell]
        rise = self._rise.ravel()[line]
        times = (np.array([[-1.0], [1.0]]) * edge - np.sign(rise) * self._from.ravel()[line]) / np.abs(rise)
        kind, which = np.nonzero((times > 0) & (times < 1))
        return cell[which], times[kind, which], 2 * kind - 1


def _p_value(z: Floats) -> Floats:
    return np.asarray(special.erfc(np.abs(z) * np.sqrt(0.5)))
