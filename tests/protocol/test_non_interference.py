"""Nothing that a policy can reach depends on which of its two values a masked row holds."""

import copy
import gc
import pickle
import types

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from masking import MaskedSession, Reveal
from policies import CovariateLfsr, LfsrUnimodal, RandomPolicy
from tests.support.sessions import mixed, snapshot, twins, weakest
from tests.support.trading import NULLS, traded_pair


@given(st.integers(0, 10**6), st.sampled_from([1.0, 2.5]), st.sampled_from(list(NULLS)), st.booleans())
def test_views_are_identical_until_a_traded_row_is_revealed(seed, stretch, kind, ties):
    first, second = traded_pair(seed, stretch, kind, ties=ties)
    traded = np.char.startswith(first.view.labels, "traded")
    for rows in np.array_split(np.random.default_rng(seed).permutation(np.flatnonzero(~traded))[:20], 5):
        assert snapshot(first.view) == snapshot(second.view)
        assert (repr(first), first.finished) == (repr(second), second.finished)
        if first.finished:
            return
        for session in (first, second):
            session.reveal(session.view.pick(rows))
    if not first.finished:  # the control: the comparison can see a bit, once it is shown
        for session in (first, second):
            session.reveal(session.view.pick(traded.argmax()))
        assert snapshot(first.view) != snapshot(second.view)


@pytest.mark.filterwarnings("ignore:.*does not use")
@pytest.mark.parametrize("policy", [LfsrUnimodal(), CovariateLfsr(), RandomPolicy()], ids=type)
def test_bundled_policies_choose_alike(policy):
    first, second = traded_pair(1, 2.5, "se")
    assert policy.choose(first.view).rows.tolist() == policy.choose(second.view).rows.tolist()


def test_the_far_tail_and_the_centre_share_keys():
    outer, inner = twins(np.array([1e-4, 1e-9, 1e-20, 1e-200]), -1)
    views = [MaskedSession(z, resolution=None).view for z in ([*outer, -np.inf], [*inner, 0.0])]
    assert views[0].z_tilde.tobytes() == views[1].z_tilde.tobytes()
    assert np.isfinite(views[0].z_tilde).all()


def reachable(root):
    found, waiting = {}, [root]
    while waiting:
        item = waiting.pop()
        if id(item) not in found and not isinstance(item, type | types.ModuleType):
            found[id(item)] = item
            waiting += gc.get_referents(item) + ([item.base] if isinstance(item, np.ndarray) else [])
    return list(found.values())


def test_everything_reachable_from_a_view_is_the_same_for_both_twins():
    def contents(session):
        session.reveal(session.view.pick(np.char.startswith(session.view.labels, "kept").argmax()))
        snapshot(session.view)  # fills every cache
        items = reachable(session.view.pick(session.view.masked.argmax()))
        assert not any(isinstance(item, MaskedSession | types.FunctionType) for item in items)
        return sorted(item.tobytes() for item in items if isinstance(item, np.ndarray))

    first, second = traded_pair(2, 1.0, "t")
    assert contents(first) == contents(second)


def test_a_view_never_changes():
    z = mixed(0)[0]
    session = MaskedSession(z, se=np.ones(400), covariates={"x": np.arange(400.0) % 7})
    session.reveal(weakest(session.view, 30))
    view, before = session.view, snapshot(session.view)
    for array in (view.masked, view.z_tilde, view.u_tilde, view.z_prime, view.se, view.covariates["x"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(ValueError):
        view.masked.setflags(write=True)
    with pytest.raises(AttributeError):
        view.n_accept = 0
    with pytest.raises(TypeError):
        view.covariates["y"] = z
    z[:] = 0
    session.run(CovariateLfsr())
    assert snapshot(view) == before


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_a_session_cannot_be_copied(duplicate):
    with pytest.raises(TypeError, match="cannot be copied"):
        duplicate(MaskedSession(mixed(0)[0]))


def test_a_reveal_comes_only_from_pick():
    reveal = MaskedSession(mixed(0)[0]).view.pick([1, 2])
    with pytest.raises(TypeError, match="pick"):
        Reveal([1])
    with pytest.raises(AttributeError):
        reveal.rows = [1, 1]
    with pytest.raises(ValueError):
        reveal.rows.setflags(write=True)
