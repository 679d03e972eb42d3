import numpy as np
import pytest

from masking import MaskedSession
from policies import HumanInLoop, LfsrUnimodal
from tests.support.sessions import LeastExtremeFirst, mixed

Z = mixed(0)[0]


def session():
    covariates = {"depth": np.r_[np.nan, np.arange(399) % 50], "tissue": ["liver", "lung"] * 200}
    return MaskedSession(
        Z, covariates=covariates, labels=[f"gene {i}\x1b[2J" if i else "TP53" for i in range(400)]
    )


def person(*lines, **options):
    typed, shown = iter(lines), []
    return HumanInLoop(input=lambda _: next(typed), output=shown.append, **options), shown


@pytest.mark.parametrize(
    ("line", "wanted"),
    [
        ("weakest 7", lambda v: abs(v.z_prime) <= np.sort(abs(v.z_prime))[6]),
        ("rows 4, 10-12 4", lambda v: np.isin(np.arange(400), [4, 10, 11, 12])),
        ("label TP53", lambda v: v.labels == "TP53"),
        ("Z −1 inf", lambda v: v.z_prime >= -1),
        ("where depth 0 10", lambda v: v.covariates["depth"] <= 10),
        ("where depth missing", lambda v: np.isnan(v.covariates["depth"])),
        ("where tissue lung", lambda v: v.covariates["tissue"] == "lung"),
    ],
)
def test_ways_to_name_rows(line, wanted):
    view = session().view
    reveal = person(line)[0].choose(view)
    assert sorted(reveal.rows) == np.flatnonzero(wanted(view)).tolist() and reveal.by == "person"


MISTAKES = [
    "",
    "5",
    "wekest 5",
    "weakest",
    "weakest 0",
    "weakest 1.5",
    "rows 400",
    "rows 5-2",
    "rows 1 x",
    "label TP53 nobody",
]
MISTAKES += [
    "label 'open",
    "label",
    "z 1",
    "z 2 1",
    "z nan 1",
    "z 90 99",
    "where",
    "where tissue lung livr",
    "auto",
    "finish nobody",
    "stop it",
]


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_asks_again_and_reveals_nothing(mistake):
    policy, shown = person(mistake, "rows 3")
    assert policy.choose(session().view).rows.tolist() == [3]
    assert "Nothing was revealed" in shown[-1]


def test_the_screen():
    policy, shown = person("weakest 1")
    view = session().view
    policy.choose(view)
    wanted = (
        f"R = {view.n_reject}",
        f"A = {view.n_accept}",
        f"{view.fdr_estimate:.3f}",
        "q = 0.1",
        "####",
        "gene ",
        "tissue",
    )
    assert all(text in shown[-1] for text in wanted) and "\x1b" not in shown[-1]


def test_handing_over_for_some_steps_and_to_the_end():
    policy, shown = person(
        "auto 2 random", "weakest 3", "finish mine", "finish", policies={"mine": LeastExtremeFirst()}
    )
    first = session()
    first.run(policy)
    assert [step.by for step in first.history] == ["random", "random", "person", "mine"]
    assert any("does not use the covariates" in text for text in shown)
    assert (MaskedSession(Z).run(policy).signs == MaskedSession(Z).run(LfsrUnimodal()).signs).all()


def test_stop_and_quit():
    played = session()
    with pytest.raises(KeyboardInterrupt):
        played.run(person("weakest 250", "quit")[0])
    with pytest.raises(KeyboardInterrupt):
        played.run(person("stop", "no", "quit")[0])
    assert not played.finished
    policy, shown = person("stop", "yes", delta=0.2)
    assert played.run(policy).fdp_bound == played.view.fdp_bound(0.2) and "probability 0.8" in shown[-2]


def test_a_policy_can_be_named_by_its_class():
    assert person("auto 1 RandomPolicy")[0].choose(session().view).by == "random"
