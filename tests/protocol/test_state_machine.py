"""Legal and illegal reveals, against the paper's Algorithm 2 written out one row at a time."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from scipy import stats

from masking import MaskedSession, ProtocolError
from tests.support.sessions import snapshot


class AlgorithmTwo:
    def __init__(self, z, q, stretch):
        self.z, self.q, self.stretch = z, q, stretch
        self.masked = set(range(len(z)))

    def is_outer(self, i):
        u = stats.norm.cdf(self.z[i])
        return 2 * min(u, 1 - u) <= 1 / (1 + self.stretch)

    def u_tilde(self, i):
        u = stats.norm.cdf(self.z[i])
        if i not in self.masked or self.is_outer(i):
            return u
        return (0.5 - u) / self.stretch if u <= 0.5 else 1 - (u - 0.5) / self.stretch

    def counts(self):
        outer = sum(map(self.is_outer, self.masked))
        return len(self.masked) - outer, outer

    def reached(self):
        accept, reject = self.counts()
        return Fraction(1 + accept, self.stretch * max(reject, 1)) <= self.q

    def finished(self):
        return self.reached() or self.counts()[1] * self.stretch * self.q < 1

    def reveal(self, rows):
        for i in rows:
            if self.finished():
                return
            self.masked.remove(i)

    def signs(self):
        found = {i for i in self.masked if self.is_outer(i)} if self.reached() else set()
        return [int(np.sign(z)) if i in found else 0 for i, z in enumerate(self.z)]


class Protocol(RuleBasedStateMachine):
    @initialize(
        seed=st.integers(0, 10**6),
        m=st.integers(1, 30),
        q=st.sampled_from([Fraction(1, 10), Fraction(1, 5), Fraction(3, 10), Fraction(1, 2)]),
        stretch=st.sampled_from([1, 1, 2, 3]),
    )
    def start(self, seed, m, q, stretch):
        z = np.random.default_rng(seed).normal(0, 1.6, m)
        self.build = lambda: MaskedSession(
            z, q=float(q), stretch=stretch, labels=[f"r{i}x" for i in range(m)]
        )
        self.session, self.model, self.old = self.build(), AlgorithmTwo(z, q, stretch), None
        self.position = [int(label[1:-1]) for label in self.session.view.labels]

    def refused(self, attempt, error=ProtocolError):
        before = snapshot(self.session.view)
        with pytest.raises(error):
            attempt()
        assert snapshot(self.session.view) == before

    @precondition(lambda self: not self.session.finished)
    @rule(data=st.data())
    def reveal(self, data):
        view = self.session.view
        masked = st.sampled_from(np.flatnonzero(view.masked).tolist())
        rows = data.draw(st.lists(masked, min_size=1, max_size=8, unique=True))
        self.old = view.pick(rows)
        self.session.reveal(self.old)
        self.model.reveal([self.position[row] for row in rows])
        assert self.session.view.step == view.step + 1

    @rule(rows=st.sampled_from([[], [0, 0], [-1], [99], [0.0], [True], [[0]], "0", None]))
    def pick_illegally(self, rows):
        self.refused(lambda: self.session.view.pick(rows))

    @precondition(lambda self: self.old is not None)
    @rule()
    def reveal_again(self):
        self.refused(lambda: self.session.reveal(self.old))
        self.refused(lambda: self.session.view.pick(self.old.rows[0]))

    @rule()
    def reveal_anothers(self):
        self.refused(lambda: self.session.reveal(self.build().view.pick(0)))
        self.refused(lambda: self.session.reveal([0]), (TypeError, ProtocolError))

    @invariant()
    def agrees(self):
        view, model = self.session.view, self.model
        assert {self.position[row] for row in np.flatnonzero(view.masked)} == model.masked
        assert (view.n_accept, view.n_reject) == model.counts()
        np.testing.assert_allclose(view.u_tilde, [model.u_tilde(i) for i in self.position], atol=1e-7)
        np.testing.assert_allclose(stats.norm.cdf(view.z_tilde), view.u_tilde, atol=1e-12)
        assert self.session.finished == model.finished()
        if self.session.finished:
            assert self.session.result.signs.tolist() == model.signs()
        else:
            self.refused(lambda: self.session.result)


TestProtocol = Protocol.TestCase
