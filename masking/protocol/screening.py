"""Catches side information that was made from the statistic, and so carries the hidden bit.

These are guards against mistakes. Passing them does not prove that a covariate is valid.
"""

import re
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masking.protocol.arrays import Floats, spread_sample
from masking.protocol.errors import InputError
from masking.protocol.inputs import Statistics
from masking.protocol.nulls import Normal

_SAMPLE = 5000
_DERIVED_NAME = re.compile(
    r"(neg|minus|m)?(log\d*)?(adj|adjusted)?(p|pval|pvalue|qval|qvalue|svalue)(adj|adjusted)?"
    r"|l?fdr|lfsr|significant|(abs)?((z|t|f|wald)?(stat|statistic)|[zt](score|value)|zortstat"
    r"|beta|effect|effectsize|estimate|oddsratio|lfc|(log2?)?(fc|foldchange))"
)
_SE_NAME = re.compile(r"se|lfcse|stderr|stderror|standarderror|logorse")


def screen_covariates(
    covariates: Mapping[str, NDArray[Any]], statistics: Statistics, trusted: Collection[str]
) -> None:
    """`covariates` hold the tested rows only."""
    if unknown := set(trusted) - set(covariates):
        raise InputError(
            f"trust_covariates names {sorted(unknown)}, but the covariates are {list(covariates)}."
        )
    for name, column in covariates.items():
        if name not in trusted and (cause := _suspicion(name, column, statistics)):
            raise InputError(
                f"Covariate {name!r} looks made from the statistic: {cause}. It would show a policy the "
                "hidden bit and void the guarantee, so leave it out. If it comes from independent data, "
                f"pass trust_covariates=[{name!r}] (--trust-covariate on the command line)."
            )


def screen_labels(labels: NDArray[Any], statistics: Statistics) -> bool:
    """Whether the view may show the labels. In a sorted table, a row's number gives its bit away."""
    rows = np.sort(spread_sample(len(labels), 200))
    parts = [re.fullmatch(r"(\D*)(\d{1,15})(\.0)?", str(label)) for label in labels[rows]]
    numbered = [part for part in parts if part]
    if len(numbered) < len(rows):
        return True
    number = np.array([float(part[2]) for part in numbered])
    x = statistics.statistic[rows]
    if not any(_follows(number, y, 0.95) for y in (x, statistics.null.take(rows).two_sided(x))):
        return True
    bare = not any(part[1] for part in numbered)
    remedy = "They are left out of the view." if bare else "Use identifiers that were fixed before sorting."
    warnings.warn(
        f"The labels are numbered in the order of the statistic, which gives the hidden bit away. {remedy}",
        stacklevel=4,
    )
    return not bare


def _suspicion(name: str, column: NDArray[Any], statistics: Statistics) -> str | None:
    plain = re.sub(r"[^a-z0-9]", "", name.lower())
    se_is_hidden = not isinstance(statistics.null, Normal)
    if _DERIVED_NAME.fullmatch(plain):
        return "its name is that of a p-value, a statistic or an effect"
    if se_is_hidden and _SE_NAME.fullmatch(plain):
        return "its name is that of a standard error, which is part of a t statistic"
    rows = spread_sample(len(column), _SAMPLE)
    if column.dtype.kind == "f":
        rows = rows[~np.isnan(column[rows])]
        c = column[rows]
    else:
        c = np.unique(column[rows], return_inverse=True)[1].astype(float)
    x = statistics.statistic[rows]
    p = statistics.null.take(rows).two_sided(x)
    if se_is_hidden and statistics.se is not None and _follows(c, statistics.se[rows], 0.99):
        return "it ranks the rows as the standard error does, which is part of a t statistic"
    # A valid covariate can predict strong effects well. It cannot predict the noise among weak rows.
    weak = p > 0.3
    if any(_follows(c, y, 0.99) or _follows(c[weak], y[weak], 0.7) for y in (x, p)):
        return "its rank correlation with the statistic or the p-value is too high"
    if _is_threshold(c, p):
        return "it changes exactly where the p-value crosses a threshold"
    return None


def _follows(a: Floats, b: Floats, correlation: float) -> bool:
    """Whether the rank correlation passes `correlation` and is far beyond chance."""
    if len(a) < 3:
        return False
    first, second = _centred_ranks(a), _centred_ranks(b)
    spread = np.sqrt((first @ first) * (second @ second))
    rho = abs(first @ second) / spread if spread else 0.0
    return bool(rho > correlation and (rho * np.sqrt(len(a)) > 4.5 or (rho > 0.9999 and len(a) >= 10)))


def _centred_ranks(a: Floats) -> Floats:
    _, group, count = np.unique(a, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(count) - count / 2)[group] - len(a) / 2)


def _is_threshold(c: Floats, p: Floats) -> bool:
    """Whether `c` is one value above some p and never that value below it, with rows crowding the line."""
    order = np.argsort(-p)
    common = c[order] == c[order[:1]]
    edge = int(np.count_nonzero(common))
    if not (10 <= edge <= len(c) - 10 and common[:edge].all()):
        return False
    return bool(p[order[edge - 10]] < 10 * p[order[edge + 9]])
