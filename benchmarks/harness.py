"""Yardsticks and timing. Each ratio's two sides take turns in one run, and each keeps its median."""

import functools
import statistics
import time

import numpy as np
from scipy import stats

from masking.mixture import Components, fit_weights
from masking.study.scenarios import paper_draw


@functools.cache
def paper_z(m, rho=0.0):
    return paper_draw(np.random.default_rng(0), w=0.5, xi=1.5, v=0.75, m=m, rho=rho).values


def bh(z):
    return lambda: stats.false_discovery_control(2 * stats.norm.sf(np.abs(z))) <= 0.1


def solve():
    """cvxpy with Clarabel on the unbinned mixture problem at m = 1,000, on the paper's grid."""
    z = paper_z(1000)
    end = 2 * np.sqrt(np.max(z * z) - 1)
    scales = 0.1 * np.sqrt(2) ** np.arange(np.floor(2 * np.log2(end / 0.1)) + 1)
    likelihood = np.exp(Components(scales).log_density(z))
    return lambda: fit_weights(likelihood, solver="cvxpy")


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(work, yardstick, repeats=7):
    work(), yardstick()
    pairs = [(seconds(work), seconds(yardstick)) for _ in range(repeats)]
    return tuple(statistics.median(side) for side in zip(*pairs, strict=True))


def report(name, times, unit, target):
    ours, theirs = times
    verdict = "" if ours / theirs <= target else "  MISSED"
    print(
        f"{name:<46}{ours / theirs:7.3f} × {unit:<19} target {target:<5.3g} {ours:.3g} s / "
        f"{theirs:.3g} s{verdict}",
        flush=True,
    )
