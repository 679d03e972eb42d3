"""What a study simulates."""

import functools
import itertools
import json
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from masking.procedures import NormalMixture
from masking.protocol.arrays import Floats
from masking.protocol.errors import InputError
from masking.registry import load_object

PAPER_METHODS = ("bh", "oracle-lfsr", "ash", "guo-romano", "storey", "storey-auto", "lfsr-unimodal")
_USUAL_METHODS = ("bh", "storey", "lfsr-unimodal")


@attrs.frozen(eq=False)
class Draw:
    """One simulated table and its true effects. `cov` is for dBH, and `prior` for the oracle."""

    values: ArrayLike
    effects: ArrayLike
    se: ArrayLike | None = attrs.field(default=None, kw_only=True)
    df: ArrayLike | None = attrs.field(default=None, kw_only=True)
    covariates: Mapping[str, ArrayLike] | None = attrs.field(default=None, kw_only=True)
    cov: ArrayLike = attrs.field(default=0.0, kw_only=True)
    prior: NormalMixture | None = attrs.field(default=None, kw_only=True)


@attrs.frozen(eq=False)
class Scenario:
    """`simulate(rng, **setting)` returns a `Draw`, or the pair (values, effects).

    Settings hold numbers and strings. One named `q` is also that setting's level. `methods` and
    `stretch` are what a study uses unless told otherwise.
    """

    name: str
    simulate: Callable[..., Any]
    settings: Sequence[Mapping[str, Any]] = ({},)
    methods: Sequence[str] = attrs.field(default=_USUAL_METHODS, kw_only=True)
    stretch: float | str = attrs.field(default=1.0, kw_only=True)

    def draw(self, setting: Mapping[str, Any], seed: int, number: int) -> Draw:
        """The table that a study with this seed gives every method at this setting and draw."""
        key = zlib.crc32(json.dumps(dict(setting), sort_keys=True, default=plain).encode())
        drawn = self.simulate(np.random.default_rng([seed, key, number]), **setting)
        if isinstance(drawn, tuple) and len(drawn) == 2:
            drawn = Draw(*drawn)
        if not isinstance(drawn, Draw) or np.shape(drawn.values) != np.shape(drawn.effects):
            raise InputError("A scenario must return a Draw, or (values, effects) of the same length.")
        return drawn


def plain(value: Any) -> Any:
    """Lets JSON hold NumPy's numbers."""
    if isinstance(value, np.generic):
        return value.item()
    raise InputError(f"A scenario's settings must be numbers or strings; got {type(value).__name__}.")


def find_scenario(scenario: str | Scenario | Callable[..., Any]) -> Scenario:
    if isinstance(scenario, str) and scenario in SCENARIOS:
        return SCENARIOS[scenario]
    if isinstance(scenario, str) and ":" not in scenario:
        raise InputError(
            f"Unknown scenario {scenario!r}. Choose from {', '.join(SCENARIOS)}, or module:function."
        )
    found = load_object(scenario) if isinstance(scenario, str) else scenario
    if isinstance(found, Scenario):
        return found
    if not callable(found):
        raise InputError(f"{scenario} is not a Scenario, or a function from a random generator to a Draw.")
    return Scenario(scenario if isinstance(scenario, str) else getattr(found, "__name__", "custom"), found)


def _grid(**axes: Sequence[Any]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _paper_effects(rng: np.random.Generator, w: float, xi: float, v: float, m: int) -> Floats:
    centres = np.where(rng.random(m) < v, xi, -xi)
    return np.asarray((rng.random(m) >= w) * (centres + rng.standard_normal(m)))


def paper_draw(
    rng: np.random.Generator, w: float, xi: float, v: float, m: int = 1000, rho: float = 0.0, sd: float = 1.0
) -> Draw:
    """A share w of zeros, and the rest N(±ξ, 1), a share v of them with +ξ. The noise is AR(1)."""
    effects, shocks = _paper_effects(rng, w, xi, v, m), rng.standard_normal(m)
    shocks[1:] *= np.sqrt(1 - rho**2)
    noise = signal.lfilter([1.0], [1.0, -rho], shocks) if rho else shocks
    prior = NormalMixture([w, (1 - w) * (1 - v), (1 - w) * v], [0, -xi, xi], [0, 1, 1])
    return Draw(
        effects / sd + noise,
        effects,
        cov=rho,
        prior=attrs.evolve(prior, means=prior.means / sd, sds=prior.sds / sd),
    )


def _t_draw(rng: np.random.Generator, w: float, xi: float, df: int) -> Draw:
    effects = _paper_effects(rng, w, xi, 0.75, 1000)
    se = np.sqrt(rng.chisquare(df, 1000) / df)
    return Draw(effects + rng.standard_normal(1000), effects, se=se, df=df)


def _sparse_draw(rng: np.random.Generator, m: int, signals: int, mu: float, q: float) -> Draw:
    effects = np.zeros(m)
    effects[:signals] = rng.choice([-mu, mu], signals)
    return Draw(effects + rng.standard_normal(m), effects)


def _covariate_draw(rng: np.random.Generator, case: str, m: int = 5000) -> Draw:
    x = rng.random(m)
    chance = {"sign": 0.2, "all-zero": 0.0}.get(case, 0.05 + 0.6 * x**3)
    positive = x > 0.5 if case == "sign" else rng.random(m) < 0.8
    effects = (rng.random(m) < chance) * np.where(positive, 1, -1) * rng.normal(2, 1, m)
    covariates = {"x": rng.random(m) if case == "useless" else x}
    if case == "one-of-five":
        covariates |= {f"noise{j}": rng.random(m) for j in range(1, 5)}
    return Draw(effects + rng.standard_normal(m), effects, covariates=covariates)


_SIZES = [0.5, 1.0, 1.5, 2.0, 2.5]
_PAPER = _grid(w=[0.8, 0.5, 0.2, 0.0], v=[0.5, 0.75, 1.0], xi=_SIZES)
_SPARSE = [(1000, 8, 4.5, 0.1), (10_000, 15, 5.0, 0.05), (10_000, 50, 4.5, 0.01), (100, 10, 3.5, 0.05)]

SCENARIOS: Mapping[str, Scenario] = {
    scenario.name: scenario
    for scenario in [
        Scenario("paper", paper_draw, _PAPER, methods=PAPER_METHODS),
        *(
            Scenario(
                f"ar{rho:+}", functools.partial(paper_draw, rho=rho), _PAPER, methods=(*PAPER_METHODS, "dbh")
            )
            for rho in (0.5, 0.8, -0.5, -0.8)
        ),
        # The noise that reproduces the authors' saved results: AR(1) with unit shocks.
        Scenario(
            "authors", functools.partial(paper_draw, rho=0.5, sd=0.75**-0.5), _PAPER, methods=PAPER_METHODS
        ),
        Scenario("t", _t_draw, _grid(w=[0.8, 0.2], df=[3, 6, 20], xi=_SIZES)),
        Scenario(
            "sparse",
            _sparse_draw,
            [dict(zip(("m", "signals", "mu", "q"), case, strict=True)) for case in _SPARSE],
            stretch="auto",
        ),
        Scenario(
            "covariates",
            _covariate_draw,
            _grid(case=["informative", "useless", "sign", "one-of-five", "all-zero"]),
            methods=("bh", "lfsr-unimodal", "covariate-lfsr"),
        ),
    ]
}
