"""Turns a finished session into its result, and says why it ended."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from masking.protocol import rule
from masking.protocol.arrays import Ints
from masking.protocol.result import Result
from masking.protocol.setup import Hidden
from masking.protocol.view import MaskedView

ASSUMPTIONS = "if the rows are independent, the null is right and the likelihood ratio is monotone."


def fdr_guarantee(q: float) -> str:
    return f"The expected share of wrong signs is at most {q:g}, {ASSUMPTIONS}"


def declared_rows(view: MaskedView, hidden: Hidden, delta: float | None) -> Ints:
    """The discoveries, as rows of the last view."""
    found = delta is not None or not rule.out_of_reach(view.n_reject, view.stretch, view.q)
    return np.flatnonzero(view.masked & ~hidden.inner & found)


def declare(
    view: MaskedView, hidden: Hidden, settings: Mapping[str, Any], makers: Sequence[str], delta: float | None
) -> Result:
    """`delta` is that of an early stop, or None if the stopping rule ended the run."""
    rows = declared_rows(view, hidden, delta)
    signs = np.zeros(len(hidden.tested), dtype=np.int8)
    signs[hidden.positions[rows]] = np.where(rows < view._shown.n_lower, -1, 1)
    described = {"policy": " + ".join(makers) or "none", **settings}
    if view.covariates:
        described["covariates"] = " + ".join(view.covariates)
    bound = None
    guarantee = fdr_guarantee(view.q)
    if delta is not None:
        described["delta"], bound = delta, view.fdp_bound(delta)
        reason = f"Stopped early, with the estimate at {view.fdr_estimate:.3g} and q at {view.q:g}."
        guarantee = (
            f"This is not the FDR guarantee. With probability {1 - delta:g} or more, the share of wrong "
            f"signs is at most {math.ceil(bound * 1000 - 1e-9) / 1000:g}, {ASSUMPTIONS}"
        )
    elif rows.size:
        revealed = len(view.masked) - view.n_accept - view.n_reject
        reason = (
            f"The estimated share of wrong signs reached {view.fdr_estimate:.4g} ≤ q after {revealed:,} "
            "rows were revealed."
        )
    else:
        reason = _why_none(view)
    return Result(
        signs=signs,
        is_tested=hidden.tested,
        method="masking",
        q=view.q,
        settings=described,
        reason=reason,
        guarantee=guarantee,
        labels=hidden.labels,
        fdp_bound=bound,
    )


def _why_none(view: MaskedView) -> str:
    needed = max(1, math.ceil(1 / (view.stretch * view.q) - 1e-9))
    left = f"{view.n_reject:,} of the {len(view.masked):,} rows" + (" remain" if view.step else " qualify")
    advice = ' Where few effects are expected, plan on stretch "auto" or on BH.' if needed > 5 else ""
    return (
        f"No discoveries: at q = {view.q:g} and stretch {view.stretch:.4g} the estimate can reach q only "
        f"with {needed:,} or more candidates, and {left}.{advice}"
    )
