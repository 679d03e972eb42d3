"""The estimate's path, and the q-values that it gives: one pass of a policy serves every level."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from masking.protocol import rule
from masking.protocol.arrays import Floats, Ints
from masking.protocol.errors import InputError
from masking.protocol.session import MaskedSession
from masking.protocol.view import MaskedView, UnmaskPolicy


def estimate_path(session: MaskedSession) -> tuple[Ints, Floats]:
    """The rows revealed so far in order, and the estimate before the first and after each one."""
    view = session.view
    order = np.concatenate([np.empty(0, dtype=np.intp), *(step.rows for step in session.history)])
    inner = np.r_[0, np.cumsum(view.revealed_inner[order])]
    outer = np.arange(len(inner)) - inner
    n_accept, n_reject = view.n_accept + inner[-1] - inner, view.n_reject + outer[-1] - outer
    return order, rule.fdr_estimate(n_accept, n_reject, view.stretch)


class _EveryLevel(MaskedSession):
    """Goes on past q, until no reveal could lower the estimate."""

    def _ends(self, view: MaskedView, n_accept: Any, n_reject: Any) -> Any:
        return (n_accept == 0) | (n_reject == 0)

    def lowest_levels(self, policy: UnmaskPolicy) -> Floats:
        hidden = self._hidden
        if self.run(policy).fdp_bound is not None:
            raise InputError("The policy stopped early, so there are no q-values. Use an automatic policy.")
        order, estimates = estimate_path(self)
        # A run at q declares an outer row if the estimate reaches q before that row is revealed.
        lowest = np.minimum.accumulate(estimates)
        levels = np.full(len(hidden.inner), lowest[-1])
        levels[order] = lowest[:-1]
        in_input_order = np.full(len(hidden.tested), np.nan)
        in_input_order[hidden.positions] = np.where(hidden.inner, 1.0, np.minimum(levels, 1.0))
        return in_input_order


def qvalues(values: ArrayLike, policy: UnmaskPolicy, **options: Any) -> Floats:
    """For each input row, the lowest level at which it is a discovery: 1 if none, NaN if untested.

    `options` are those of `MaskedSession`, except `journal`. For a policy that does not read
    `view.q`, `qvalues(...) <= q` equals the run at q and the same stretch, for every q. The stretch
    "auto" is worked out once, from the option `q`, and then holds for all levels.
    """
    if options.get("journal") is not None:
        raise InputError("qvalues takes no journal: it reveals rows beyond any one level's stopping rule.")
    return _EveryLevel(values, **options).lowest_levels(policy)
