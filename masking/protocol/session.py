"""The session: the hidden bits sit behind one transition, `reveal`.

Why any policy is safe. Fix all keys, all side information, and the bits of the rows whose side is
their effect's sign. Each other row is then inner with probability at least ζ/(1+ζ), independently.
A policy learns only revealed bits and the two counts, so Lemma 2 of Lei and Fithian (2018) gives
E[V/(1+A)] ≤ 1/ζ at the end, V being the wrong signs among R. There (1+A)/(ζR) ≤ q, so E[V/R] ≤ q.
"""

import os
from collections.abc import Callable, Collection
from typing import Any, NoReturn

import attrs
import numpy as np
from numpy.typing import ArrayLike

from masking.journal import Journal
from masking.logfile import Record
from masking.protocol import outcome, rule
from masking.protocol.arrays import Bools, Ints, sealed
from masking.protocol.errors import ProtocolError, StopRun
from masking.protocol.inputs import check_level
from masking.protocol.result import Result
from masking.protocol.rounding import Resolution
from masking.protocol.secret import Rng
from masking.protocol.setup import Setup, set_up
from masking.protocol.view import MaskedView, Reveal, UnmaskPolicy, policy_name


@attrs.frozen(eq=False)
class Step:
    """One reveal that took place: who made it, the rows of the view in order, and the counts after."""

    by: str
    rows: Ints
    n_accept: int
    n_reject: int


@attrs.frozen(eq=False)
class _State:
    """Replaced whole by one assignment, so that Ctrl-C cannot leave a step half taken."""

    view: MaskedView
    finished: bool
    journal_end: int = 0
    stop_delta: float | None = None


class MaskedSession:
    """Hides one bit of each statistic, and declares signs with FDR_dir ≤ q whoever chooses the reveals.

    Args:
        values: z or t statistics, or estimates when `se` is given. Missing ones are not tested.
        q: The level: the most that the expected share of wrong signs may be.
        se: Standard errors, one for all rows or one for each.
        df: Degrees of freedom of t statistics, one for all rows or one for each.
        null: Any other null, as a continuous SciPy distribution. Signs are then sides of its median.
        covariates: Side information by name, as a mapping or a DataFrame, or one column.
        trust_covariates: Names of covariates to accept although they look made from the statistic.
        labels: A name for each row. By default the index of a Series, if it holds names.
        stretch: How many times as wide the inner region is as the outer, or "auto". A run can end
            with no fewer than 1/(stretch·q) discoveries, each with p ≤ 1/(1 + stretch).
        resolution: The step that `values` were rounded to, "auto" to detect it, or None if exact.
        rng: Seeds the undoing of rounding and the order of ties; by default the data does. Keep it
            from the policy.
        journal: A file that records each reveal. The same call on the same path resumes.
    """

    __slots__ = ("__weakref__", "_hidden", "_journal", "_listeners", "_settings", "_state", "_steps")

    def __init__(
        self,
        values: ArrayLike,
        *,
        q: float = 0.1,
        se: ArrayLike | None = None,
        df: ArrayLike | None = None,
        null: Any = None,
        covariates: Any = None,
        trust_covariates: Collection[str] = (),
        labels: Any = None,
        stretch: rule.Stretch = 1,
        resolution: Resolution = "auto",
        rng: Rng = None,
        journal: str | os.PathLike[str] | Journal | None = None,
    ) -> None:
        setup = set_up(
            values,
            q=q,
            se=se,
            df=df,
            null=null,
            covariates=covariates,
            trust_covariates=trust_covariates,
            labels=labels,
            stretch=stretch,
            resolution=resolution,
            rng=rng,
        )
        self._hidden = setup.hidden
        self._settings = setup.settings
        self._steps: list[Step] = []
        self._listeners: list[Callable[[MaskedView], object]] = []
        self._journal: Journal | None = None
        m, n_accept = len(setup.hidden.inner), int(np.count_nonzero(setup.hidden.inner))
        everything = np.ones(m, dtype=bool)
        view = MaskedView(setup.shown, sealed(everything), sealed(~everything), n_accept, m - n_accept, 0)
        self._state = _State(view, bool(self._ends(view, n_accept, m - n_accept)))
        if journal is not None:
            self._resume(journal if isinstance(journal, Journal) else Journal(journal), setup)

    @property
    def view(self) -> MaskedView:
        return self._state.view

    @property
    def finished(self) -> bool:
        return self._state.finished

    @property
    def history(self) -> tuple[Step, ...]:
        """The reveals so far. They hold nothing that the views did not show."""
        return tuple(self._steps[: self.view.step])

    @property
    def result(self) -> Result:
        if not self.finished:
            raise ProtocolError(
                "There is no result until the session has finished. Reveal more rows, call "
                "session.run(policy), or end early with session.stop()."
            )
        makers = list(dict.fromkeys(step.by for step in self.history))
        return outcome.declare(self.view, self._hidden, self._settings, makers, self._state.stop_delta)

    def reveal(self, reveal: Reveal, *, by: str = "python") -> None:
        """Unmasks the rows in order, up to the first that meets the stopping rule.

        `by` is recorded as who chose them, unless `view.pick` was told.
        """
        view = self._open_view()
        if not isinstance(reveal, Reveal):
            raise TypeError(f"Expected a Reveal, made by view.pick(rows); got {type(reveal).__name__}.")
        if reveal._view._shown is not view._shown:
            raise ProtocolError("This Reveal is from another session. Pick from this session's view.")
        if reveal._view is not view:
            raise ProtocolError(
                f"This Reveal is stale: it was picked at step {reveal._view.step}, and the session is at "
                f"step {view.step}. Pick again from session.view."
            )
        inner = self._hidden.inner[reveal.rows]
        inner = inner[: self._rows_until_end(view, inner)]
        rows = reveal.rows if len(inner) == len(reveal.rows) else sealed(reveal.rows[: len(inner)])
        n_inner = int(np.count_nonzero(inner))
        step = Step(str(reveal.by or by), rows, view.n_accept - n_inner, view.n_reject - len(rows) + n_inner)

        masked, revealed_inner = view.masked.copy(), view.revealed_inner.copy()
        masked[rows], revealed_inner[rows] = False, inner
        after = MaskedView(
            view._shown, sealed(masked), sealed(revealed_inner), step.n_accept, step.n_reject, view.step + 1
        )
        end = self._record(lambda: _reveal_record(after.step, step))
        self._steps[view.step :] = [step]
        self._enter(_State(after, bool(self._ends(view, step.n_accept, step.n_reject)), end))

    def run(self, policy: UnmaskPolicy) -> Result:
        """Lets `policy` choose until the session finishes. If it raises, the session keeps its last step."""
        if isinstance(policy, type) or not callable(getattr(policy, "choose", None)):
            raise TypeError("run takes a policy object with a choose(view) method, such as LfsrUnimodal().")
        name = policy_name(policy)
        while not self.finished:
            try:
                reveal = policy.choose(self.view)
            except StopRun as request:
                return self.stop(request.delta, by=name)
            self.reveal(reveal, by=name)
        return self.result

    def stop(self, delta: float = 0.05, *, by: str = "python") -> Result:
        """Ends now, and declares the present candidates with `view.fdp_bound(delta)`.

        That bound is not the FDR guarantee: the share of wrong signs may be far above q.
        """
        view, delta = self._open_view(), check_level(delta, "delta")
        end = self._record(lambda: {"stop": delta, "step": view.step, "by": str(by)})
        self._enter(_State(view, True, end, delta))
        return self.result

    def subscribe(self, listener: Callable[[MaskedView], object]) -> Callable[[], None]:
        """Calls `listener(view)` after each reveal or stop. Returns a function that ends the calls."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener) if listener in self._listeners else None

    def _declared_rows(self) -> Ints:
        """The result by rows of the view, which the widget marks."""
        rows = outcome.declared_rows(self.view, self._hidden, self._state.stop_delta)
        return rows if self.finished else rows[:0]

    def _open_view(self) -> MaskedView:
        if self.finished:
            raise ProtocolError("The session has finished, and nothing more can be done. See session.result.")
        return self.view

    def _ends(self, view: MaskedView, n_accept: Any, n_reject: Any) -> Any:
        reached = rule.fdr_estimate(n_accept, n_reject, view.stretch) <= view.q
        return reached | rule.out_of_reach(n_reject, view.stretch, view.q)

    def _rows_until_end(self, view: MaskedView, inner: Bools) -> int:
        """How many of these rows are revealed if the rule is checked after each one."""
        if len(inner) == 1:
            return 1
        n_inner = int(np.count_nonzero(inner))
        # The rule is monotone in each count, so two corners say whether it can be met on the way.
        if not self._ends(view, view.n_accept - n_inner, view.n_reject) and not self._ends(
            view, view.n_accept, view.n_reject - len(inner) + n_inner
        ):
            return len(inner)
        gone = np.cumsum(inner)
        ends = self._ends(view, view.n_accept - gone, view.n_reject - np.arange(1, len(inner) + 1) + gone)
        return int(ends.argmax()) + 1 if ends.any() else len(inner)

    def _record(self, record: Callable[[], Record]) -> int:
        """Puts a step on disk before anyone can see its outcome."""
        end = self._state.journal_end
        return end if self._journal is None else self._journal.append(record(), end)

    def _enter(self, state: _State) -> None:
        self._state = state
        if state.finished and self._journal is not None:
            self._journal.close()
        for listener in tuple(self._listeners):
            listener(state.view)

    def _resume(self, journal: Journal, setup: Setup) -> None:
        view = self.view
        settings = {
            "q": view.q,
            **setup.settings,
            "rows": len(view.masked),
            "covariates": list(view.covariates),
        }
        records, end = journal.resume({**settings, "labels": view.labels is not None}, setup.fingerprints())
        for line, record in enumerate(records, start=2):
            try:
                if "stop" in record:
                    self.stop(record["stop"])
                else:
                    self.reveal(self.view.pick(record["rows"]), by=record["by"])
                    if record != _reveal_record(self.view.step, self._steps[-1]):
                        raise ProtocolError("its outcome differs")
            except (KeyError, TypeError, ValueError) as error:
                journal.close()
                raise journal.damaged(line, f": it cannot be replayed ({error})") from None
        self._journal = journal
        self._enter(attrs.evolve(self._state, journal_end=end))

    def __reduce_ex__(self, protocol: object) -> NoReturn:
        raise TypeError(
            "A MaskedSession cannot be copied or pickled: a copy could try reveals and take them back. "
            "To continue later, pass journal=path."
        )

    def __getstate__(self) -> NoReturn:
        self.__reduce_ex__(None)

    def __repr__(self) -> str:
        return repr(self.view).replace(
            "MaskedView", "MaskedSession finished at" if self.finished else "MaskedSession at"
        )


def _reveal_record(number: int, step: Step) -> Record:
    counts = {"n_accept": step.n_accept, "n_reject": step.n_reject}
    return {"step": number, "by": step.by, **counts, "rows": step.rows.tolist()}
