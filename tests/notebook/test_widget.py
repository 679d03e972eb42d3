"""The kernel's half of the widget, given the messages that a browser would send."""

import asyncio
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from masking import MaskedSession
from masking.notebook import UnmaskWidget
from policies import LfsrUnimodal
from tests.support.sessions import LeastExtremeFirst, mixed, weakest
from tests.support.trading import NULLS, traded_pair

Z = mixed(0)[0]


class Wired:
    """A widget, and everything that it has sent."""

    def __init__(self, session, **options):
        self.session, self.widget, self.sent = session, UnmaskWidget(session, **options), []
        self.widget._send = lambda message, buffers=None: self.sent.append(
            (message, [*map(bytes, buffers or [])])
        )

    def ask(self, action, rows=(), step=None, **more):
        request = {"action": action, "step": self.session.view.step if step is None else step, **more}
        self.widget._handle_custom_msg(request, [np.array(rows, dtype="<u4").tobytes()])
        return self.sent[-1][0]["content"]["notice"], self.sent[-1][1]

    def state(self):
        own = {key: value for key, value in self.widget.get_state().items() if key != "layout"}
        return own, self.sent, repr(self.widget)

    @property
    def progress(self):
        return self.widget.get_state()["_progress"]


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(list(NULLS)))
def test_state_and_messages_do_not_depend_on_the_hidden_bits(seed, kind):
    pair = [Wired(session) for session in traded_pair(seed, 1.0, kind)]
    traded = np.char.startswith(pair[0].session.view.labels, "traded")
    for wired in pair:
        wired.ask("reveal", np.flatnonzero(~traded)[:6])
        wired.ask("suggest", policy="covariate-lfsr")
        wired.ask("reveal", [0], step=0)
    assert pair[0].state() == pair[1].state()
    for wired in pair:  # the control: a revealed bit does show
        wired.ask("reveal", [traded.argmax()])
    assert pair[0].state() != pair[1].state()


def test_a_selection_goes_weakest_first_and_ends_at_the_stopping_rule():
    wired = Wired(MaskedSession(Z))
    wired.ask("reveal", np.arange(400))
    expected = MaskedSession(Z).run(LeastExtremeFirst())
    assert (wired.session.result.signs == expected.signs).all() and wired.session.history[0].by == "person"
    assert (
        wired.progress["status"].count(3) == expected.discoveries
        and "discoveries" in wired.progress["ending"]["headline"]
    )


@pytest.mark.parametrize(
    "asked",
    [
        {"action": "reveal", "rows": [5], "step": 0},
        {"action": "finish", "policy": "random", "step": 0},
        {"action": "reveal", "rows": [4]},
        {"action": "reveal", "rows": [999]},
        {"action": "reveal"},
        {"action": "steps", "policy": "os:getcwd"},
        {"action": "other"},
    ],
)
def test_a_stale_or_bad_request_reveals_nothing_and_says_so(asked):
    wired = Wired(MaskedSession(Z))
    wired.ask("reveal", [4])
    assert wired.ask(**asked)[0] and wired.session.view.masked.sum() == 399


def test_a_policy_suggests_steps_and_finishes():
    wired = Wired(MaskedSession(Z), policies={"mine": LeastExtremeFirst()})
    _, (suggested,) = wired.ask("suggest", policy="lfsr-unimodal")
    assert np.frombuffer(suggested, "<u4").tolist() == LfsrUnimodal().choose(wired.session.view).rows.tolist()
    wired.ask("steps", policy="lfsr-unimodal", count=2)
    wired.ask("finish", policy="mine")
    assert [step.by for step in wired.session.history] == ["lfsr-unimodal", "lfsr-unimodal", "mine"]


def test_stopping_and_finding_nothing_are_explained():
    stopped, empty = Wired(MaskedSession(Z), delta=0.2), Wired(MaskedSession(mixed(0, share=0)[0]))
    stopped.ask("stop")
    empty.ask("finish", policy="lfsr-unimodal")
    assert (
        "not the FDR guarantee" in stopped.progress["ending"]["guarantee"]
        and stopped.progress["delta"] == 0.2
    )
    assert "No discoveries" in empty.progress["ending"]["reason"] and 3 not in empty.progress["status"]


def test_reveals_from_python_show_up_without_flooding():
    async def in_a_kernel():
        wired = Wired(MaskedSession(Z))
        for _ in range(100):
            wired.session.reveal(weakest(wired.session.view, 1))
        await asyncio.sleep(0.5)
        return wired

    wired = asyncio.run(in_a_kernel())
    assert (
        wired.progress["step"] == 100
        and wired.progress["path"]["estimates"][-1] == wired.session.view.fdr_estimate
    )
    assert len(wired.sent) < 100


def test_the_script_loads_nothing_and_writes_no_markup():
    widget = Wired(MaskedSession(Z)).widget
    assert not re.search(
        r"https?:|\bimport\b|fetch\(|url\(|innerHTML|insertAdjacentHTML", widget._esm + widget._css
    )
