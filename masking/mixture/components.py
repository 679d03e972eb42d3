"""Stephens's unimodal priors: a point mass at 0, and components that each keep to one side of it."""

from typing import Literal, TypeAlias

import attrs
import numpy as np
from scipy import special

from masking.protocol.arrays import Floats

Shape: TypeAlias = Literal["half-uniform", "half-normal"]

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


@attrs.frozen(eq=False)
class Components:
    """Column 0 is the point mass. The negative components follow, then the positive, by rising scale.

    `scales` are the widths of the half-uniforms, or the standard deviations of the half-normals.
    """

    scales: Floats
    shape: Shape = "half-uniform"

    @property
    def signs(self) -> Floats:
        return np.repeat([0.0, -1.0, 1.0], [1, len(self.scales), len(self.scales)])

    def log_density(self, z: Floats, se: Floats | float = 1.0) -> Floats:
        """The log density of z = estimate/se under each component, a row for each z."""
        widths = self.scales / np.reshape(se, (-1, 1))
        one_side = _half_uniform if self.shape == "half-uniform" else _half_normal
        column = z[:, None]
        return np.hstack([log_normal(column), one_side(-column, widths), one_side(column, widths)])

    def prior_cdf(self, effect: Floats, weights: Floats) -> Floats:
        """The share of effects at or below each value."""
        size = np.abs(effect)[:, None] / self.scales
        within = np.minimum(size, 1) if self.shape == "half-uniform" else special.erf(size / np.sqrt(2))
        negative, positive = weights[1:].reshape(2, -1)
        return np.asarray(np.where(effect < 0, (1 - within) @ negative, 1 - (1 - within) @ positive))


def log_normal(z: Floats) -> Floats:
    return np.asarray(-0.5 * z * z - _LOG_ROOT_2PI)


def _half_uniform(z: Floats, width: Floats) -> Floats:
    """log[(Φ(z) − Φ(z − a))/a], from whichever tail is the smaller."""
    near = width / 2 - np.abs(z - width / 2)
    high, low = special.log_ndtr(near), special.log_ndtr(near - width)
    with np.errstate(divide="ignore", invalid="ignore"):
        exact = high + np.log(-np.expm1(low - high) / width)
    return np.where(width > 1e-7, exact, log_normal(z))


def _half_normal(z: Floats, scale: Floats) -> Floats:
    """The skew-normal log density of |N(0, a²)| + N(0, 1)."""
    spread = np.hypot(1, scale)
    return np.asarray(np.log(2 / spread) + log_normal(z / spread) + special.log_ndtr(z * scale / spread))


def scaled_rows(log_likelihood: Floats) -> Floats:
    """Each row over its maximum. The floor keeps any mixture of them above 0."""
    return np.asarray(np.exp(np.maximum(log_likelihood - log_likelihood.max(axis=1, keepdims=True), -200)))
