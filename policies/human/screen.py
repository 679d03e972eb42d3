"""A view as text."""

import math

import numpy as np

from masking import MaskedView
from policies._shared import weakest_first

_EDGES = np.array([-np.inf, -5, -4, -3, -2.5, -2, -1.5, -1, 0, 1, 1.5, 2, 2.5, 3, 4, 5, np.inf])
_BAR = 36
_LISTED = 6


def plain(text: object) -> str:
    """A label must not steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def describe(view: MaskedView, delta: float) -> str:
    return "\n".join(
        [
            f"\nStep {view.step}: {view.n_accept + view.n_reject:,} rows are masked, "
            f"R = {view.n_reject:,} outer (the candidates) and A = {view.n_accept:,} inner.",
            f"The estimate is {view.fdr_estimate:.3f}; the run ends when it reaches q = {view.q:g}.",
            _bound(view, delta),
            "",
            *_histogram(view),
            "",
            *_weakest(view),
        ]
    )


def _bound(view: MaskedView, delta: float) -> str:
    percent = math.ceil(100 * view.fdp_bound(delta) - 1e-9)
    if percent >= 100:
        return "Stopping now would give no bound on the share of wrong signs."
    return f"If you stop now, at most {percent}% of the signs are wrong, with probability {1 - delta:g}."


def _histogram(view: MaskedView) -> list[str]:
    masked, everything, inner = (
        np.histogram(view.z_prime[rows], _EDGES)[0]
        for rows in (view.masked, slice(None), view.revealed_inner)
    )
    lines = ["z'".rjust(12) + f" {'masked':>9} {'':{_BAR}} {'proved outer':>12} {'inner':>7}"]
    for i in np.flatnonzero(everything):
        bar = "#" * math.ceil(_BAR * masked[i] / masked.max())
        outer = everything[i] - masked[i] - inner[i]
        span = f"{_EDGES[i]:>4g} to {_EDGES[i + 1]:>4g}"
        lines.append(f"{span} {masked[i]:>9,} {bar:<{_BAR}} {outer:>12,} {inner[i]:>7,}")
    return lines


def _weakest(view: MaskedView) -> list[str]:
    rows = weakest_first(view, np.flatnonzero(view.masked))[:_LISTED]
    columns = [("row", rows), ("z'", view.z_prime[rows].round(3)), ("or", view.mirror(rows).round(3))]
    extra = [("label", view.labels), ("se", view.se), *view.covariates.items()]
    columns += [(name, column[rows]) for name, column in extra if column is not None]
    cells = [
        [plain(name)[:24], *(f"{v:.4g}" if isinstance(v, float) else plain(v)[:24] for v in column.tolist())]
        for name, column in columns
    ]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return ["The weakest masked rows:", *("  " + "  ".join(line) for line in zip(*padded, strict=True))]
