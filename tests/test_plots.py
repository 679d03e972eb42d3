import io

import numpy as np
import pytest
from matplotlib.figure import Figure

from masking import InputError, MaskedSession, plots
from policies import CovariateLfsr
from tests.support.sessions import mixed
from tests.support.trading import traded_pair

Z = mixed(0)[0]
COVARIATES = {
    "$de\\pth$": np.random.default_rng(1).lognormal(0, 3, 400),
    "tissue": ["liver", "$\\lung$", None, "skin"] * 100,
}
SESSION = MaskedSession(Z, covariates=COVARIATES)
RESULT = SESSION.run(CovariateLfsr())


def pixels(draw):
    ax = Figure().subplots()
    assert draw(ax) is ax and ax.get_xlabel() and ax.get_ylabel()
    ax.figure.savefig(picture := io.BytesIO(), format="raw")
    return picture.getvalue()


@pytest.mark.parametrize("name", COVARIATES)
def test_against_a_covariate(name):
    pixels(lambda ax: plots.mask(SESSION.view, name, ax=ax))
    pixels(lambda ax: plots.learned(SESSION.view, name, ax=ax))
    ax = plots.discoveries(RESULT, Z, {name: COVARIATES[name]}, ax=Figure().subplots())
    assert [len(points.get_offsets()) for points in ax.collections] == [
        np.sum(RESULT.signs == s) for s in (0, -1, 1)
    ]


def test_the_path_ends_at_the_estimate():
    x, y = plots.path(SESSION, ax=Figure().subplots()).lines[0].get_data()
    assert (x[-1], y[-1]) == (np.sum(~SESSION.view.masked), SESSION.view.fdr_estimate) and y[:-1].min() > 0.1


@pytest.mark.parametrize("plot", [plots.mask, plots.prior, plots.learned])
def test_pictures_of_a_view_do_not_depend_on_the_hidden_bits(plot):
    first, second = (pixels(lambda ax, s=s: plot(s.view, ax=ax)) for s in traded_pair(0, 1.0, "se"))
    assert first == second


def test_an_unknown_covariate():
    with pytest.raises(InputError, match="tissue"):
        plots.learned(SESSION.view, "other")


def test_the_wrong_argument_is_named():
    session = MaskedSession(Z)
    with pytest.raises(TypeError, match=r"Pass session\.view"):
        plots.mask(session)
    with pytest.raises(InputError, match="needs a covariate"):
        plots.discoveries(session.stop(), Z, None)
