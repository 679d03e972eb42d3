"""Sessions that differ only in what is hidden."""

import numpy as np
from scipy import stats

from masking import MaskedSession
from tests.support.sessions import p_value, twins

NULLS = {"normal": None, "se": None, "t": stats.t(5), "skewed": stats.gumbel_r(2)}


def traded_pair(seed, stretch, kind, m=60, ties=False, journals=(None, None)):
    """Two sessions whose inputs differ in order, and in the bits of the rows labelled "traded"."""
    rng = np.random.default_rng(seed)
    p_prime = rng.uniform(0.01, 1, m // 3 if ties else m) ** 2 / (1 + stretch)
    outer, inner = twins(np.resize(p_prime, m), np.resize(rng.choice([-1, 1], len(p_prime)), m), stretch)
    bits = np.r_[[True, False] * 5, rng.random(m - 10) < 0.4]
    labels = np.array([f"{'traded' if i < 10 else 'kept'} {rng.random()}" for i in range(m)])
    x, se, null = rng.integers(0, 3, m) * 1.0, rng.lognormal(size=m), NULLS[kind]

    def build(bits, order, journal):
        z = np.where(bits, inner, outer)
        if null is not None:
            z = np.where(z < 0, null.ppf(p_value(z) / 2), null.isf(p_value(z) / 2))
        options = {"se": {"se": se[order]}, "t": {"se": se[order], "df": 5}, "skewed": {"null": null}}.get(
            kind, {}
        )
        values = z[order] * options.get("se", 1)
        return MaskedSession(
            values,
            stretch=stretch,
            covariates={"x": x[order]},
            labels=labels[order],
            journal=journal,
            **options,
        )

    return build(bits, np.arange(m), journals[0]), build(
        bits ^ (np.arange(m) < 10), rng.permutation(m), journals[1]
    )
