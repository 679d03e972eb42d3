"""Builds a session's two halves from the input: what is shown, and what is hidden."""

import hashlib
from collections.abc import Collection
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from masking.protocol.arrays import Bools, Ints, read_only
from masking.protocol.inputs import Statistics, check_level
from masking.protocol.mask import apply_mask
from masking.protocol.nulls import Normal
from masking.protocol.rounding import Resolution, unround
from masking.protocol.rule import Stretch, resolve_stretch
from masking.protocol.screening import screen_covariates, screen_labels
from masking.protocol.secret import Rng, Secret
from masking.protocol.side import read_covariates, read_labels
from masking.protocol.view import Shown


@attrs.frozen(eq=False, repr=False)
class Hidden:
    inner: Bools  # in the view's order
    positions: Ints  # the input position of each row of the view
    tested: Bools  # in input order
    labels: NDArray[Any] | None  # in input order


@attrs.frozen(eq=False, repr=False)
class Setup:
    shown: Shown
    hidden: Hidden
    settings: dict[str, Any]
    secret: Secret

    def fingerprints(self) -> dict[str, str]:
        """One-way digests by which a journal knows its data. None depends on the order of the input."""
        shown = self.shown
        # Only a key's leading bits: its last may differ between two builds of SciPy.
        coarse_keys = shown.p_prime.view(np.uint64) >> np.uint64(44)
        hashes = self.secret.row_hashes
        in_view_order = hashes[np.cumsum(self.hidden.tested)[self.hidden.positions] - 1]
        return {
            "data": _digest(np.sort(hashes)),
            "mask": _digest(in_view_order, coarse_keys),
            "covariates": _digest(*shown.covariates.values()),
            "labels": _digest(*([] if shown.labels is None else [shown.labels.astype(object)])),
        }


def _digest(*columns: NDArray[Any]) -> str:
    digest = hashlib.sha256(b"masking fingerprint")
    for column in columns:
        if column.dtype.kind in "OU":
            digest.update("\0".join(map(str, column.tolist())).encode(errors="surrogatepass"))
        else:
            numbers = np.where(np.isnan(column), np.nan, column + 0.0) if column.dtype.kind == "f" else column
            digest.update(numbers.astype(numbers.dtype.newbyteorder("<")).tobytes())
    return digest.hexdigest()


def set_up(
    values: ArrayLike,
    *,
    q: float,
    se: ArrayLike | None,
    df: ArrayLike | None,
    null: Any,
    covariates: Any,
    trust_covariates: Collection[str],
    labels: Any,
    stretch: Stretch,
    resolution: Resolution,
    rng: Rng,
) -> Setup:
    q = check_level(q)
    statistics = Statistics.of(values, se, df, null)
    statistics.warn_if_unsigned()
    tested, m = statistics.tested, len(statistics.values)
    zeta = resolve_stretch(stretch, m, q)
    usable = slice(None) if m == len(tested) else tested

    side = {name: c[usable] for name, c in sorted(read_covariates(covariates, values, len(tested)).items())}
    screen_covariates(
        side, statistics, [trust_covariates] if isinstance(trust_covariates, str) else trust_covariates
    )
    all_labels = read_labels(labels, values, len(tested))
    names = None if all_labels is None else all_labels[usable]
    if names is not None and not screen_labels(names, statistics, chosen=labels is not None):
        names = None
    # Given its standard error, a t statistic is no longer t: a small one marks a row as outer.
    visible_se = statistics.se if isinstance(statistics.null, Normal) else None
    # Likewise degrees of freedom that were estimated row by row, as Welch's are.
    freedom = statistics.df
    visible_df = (
        freedom
        if freedom is None or (freedom == freedom[0]).all() or (freedom == freedom.round()).all()
        else None
    )

    secret = Secret(statistics, rng)
    tails, rounding = unround(statistics, resolution, secret)
    visible = [c for c in (visible_se, visible_df, *side.values(), names) if c is not None]
    mask = apply_mask(tails, statistics.statistic == statistics.null.median, zeta, visible, secret)

    def arranged(column: NDArray[Any] | None) -> Any:
        return None if column is None else read_only(column[mask.order])

    shown = Shown(
        p_prime=read_only(mask.p_prime),
        n_lower=mask.n_lower,
        se=arranged(visible_se),
        df=arranged(visible_df),
        covariates={name: arranged(column) for name, column in side.items()},
        labels=arranged(names),
        q=q,
        stretch=zeta,
    )
    positions = mask.order if m == len(tested) else np.flatnonzero(tested)[mask.order]
    settings = {"stretch": zeta, "null": statistics.null.name, "rounding": rounding}
    return Setup(shown, Hidden(mask.inner, positions, tested, all_labels), settings, secret)
