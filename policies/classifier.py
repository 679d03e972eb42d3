"""Any scikit-learn style classifier as a policy."""

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from masking import InputError, MaskedView, Reveal
from masking.mixture import Components, feature_matrix
from policies._shared import batch_size, fixed_seed

_EFFECTS = Components(np.array([3.0]), "half-normal")
_MOST_TRAINING_ROWS = 20_000
_FIRST_ROUNDS = 4


class ClassifierPolicy:
    """Trains `estimator` to tell real effects from noise, by a row's side and its covariates.

    No row's truth is known, so this is stochastic EM: labels are drawn from each row's posterior given
    the masked view, and the classifier's probabilities become the next prior. The rows most likely to
    be inner are revealed first.

    Args:
        estimator: Has `fit(X, y)`, and `predict_proba`, `decision_function` or `predict`. It is copied,
            never changed. Seed it too, if it is random and runs should repeat.
        rng: Seeds the drawn labels.
    """

    def __init__(self, estimator: Any, *, rng: np.random.Generator | int | None = 0) -> None:
        predicts = any(hasattr(estimator, name) for name in ("predict_proba", "decision_function", "predict"))
        if isinstance(estimator, type) or not (hasattr(estimator, "fit") and predicts):
            raise InputError(
                "estimator must be an object with fit and predict, such as LogisticRegression()."
            )
        self._estimator, self._seed = estimator, fixed_seed(rng)
        self._session: object = None
        self._prior: NDArray[np.float64] = np.empty(0)
        self.name = f"ClassifierPolicy({type(estimator).__name__})"

    def choose(self, view: MaskedView) -> Reveal:
        rounds = 1
        if view.z_prime is not self._session:
            self._begin(view)
            rounds = _FIRST_ROUNDS
        rng = np.random.default_rng([self._seed, view.step])
        either = (self._outer + view.stretch * self._inner) / (1 + view.stretch)
        ratio = np.where(view.masked, either, np.where(view.revealed_inner, self._inner, self._outer))
        for _ in range(rounds):
            real = rng.random(len(ratio)) < self._prior * ratio / (self._prior * ratio + 1 - self._prior)
            self._prior = np.clip(self._learn(real, rng), 0.01, 0.99)
        odds = self._prior / (1 - self._prior)
        rows = np.flatnonzero(view.masked)
        odds_outer = ((1 + odds * self._outer) / (1 + odds * self._inner))[rows]
        return view.pick(rows[np.argsort(odds_outer, kind="stable")[: batch_size(view)]])

    def _begin(self, view: MaskedView) -> None:
        side, features = np.sign(view.z_prime)[:, None], feature_matrix(view)
        self._features = np.hstack([side, features, side * features])
        self._outer, self._inner = _likelihood_ratio(view.z_prime), _likelihood_ratio(view.mirror())
        self._prior = np.full(len(side), 0.3)
        self._session = view.z_prime

    def _learn(self, real: NDArray[np.bool_], rng: np.random.Generator) -> NDArray[np.float64]:
        rows = rng.permutation(len(real))[:_MOST_TRAINING_ROWS]
        if min(real[rows].sum(), (~real[rows]).sum()) < 10:  # too few of one class for many classifiers
            return np.full(len(real), real.mean())
        model = copy.deepcopy(self._estimator)
        model.fit(self._features[rows], real[rows].astype(int))
        if hasattr(model, "predict_proba"):
            return np.asarray(model.predict_proba(self._features), dtype=float)[:, 1]
        # Scores and labels are no probabilities, so each tenth of them gets its share of real effects.
        score = getattr(model, "decision_function", None) or model.predict
        scores = np.asarray(score(self._features), dtype=float)
        tenth = np.searchsorted(np.quantile(scores, np.arange(1, 10) / 10), scores)
        return np.asarray(np.bincount(tenth, real)[tenth] / np.bincount(tenth)[tenth])


def _likelihood_ratio(z: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of an effect on the row's own side, against the null."""
    null, _, positive = _EFFECTS.log_density(np.abs(z)).T
    return np.asarray(np.exp(positive - null))
