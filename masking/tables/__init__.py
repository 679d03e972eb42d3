"""Result tables as people have them. docs/tables.md lists the formats."""

import os
import warnings
from collections.abc import Sequence
from typing import Any

import attrs
import pandas as pd

from masking.journal import Journal
from masking.protocol.result import printable
from masking.protocol.session import MaskedSession
from masking.tables.assumptions import too_few
from masking.tables.formats import Flags
from masking.tables.opening import open_table
from masking.tables.reading import read

__all__ = ["read_session"]


def read_session(
    table: str | os.PathLike[str] | pd.DataFrame,
    *,
    z: str | None = None,
    estimate: str | None = None,
    se: str | None = None,
    p: str | None = None,
    effect: str | None = None,
    df: str | float | None = None,
    covariates: Sequence[str] | None = None,
    label: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
    **options: Any,
) -> MaskedSession:
    """A session on a table that is read as `masking run` reads it, without showing you any of its values.

    The arguments name columns, as the command's flags do. `covariates=[]` turns off the format's usual
    one. `options` go to `MaskedSession`: `q`, `stretch`, `journal` and so on. Unless `quiet`, it
    prints how the table was read.
    """
    covariates = (
        [covariates] if isinstance(covariates, str) else None if covariates is None else list(covariates)
    )
    flags = Flags(
        z=z, estimate=estimate, se=se, p=p, effect=effect, df=df, covariates=covariates, label=label
    )
    with open_table(table, encoding, sheet) as opened:
        reading = read(opened, flags)
    if options.get("journal") is not None:
        options["journal"] = Journal(
            options["journal"], source={**attrs.asdict(flags), "encoding": encoding, "sheet": sheet}
        )
    session = MaskedSession(reading.statistic.values, **{**reading.session_options(), **options})
    if not quiet:
        print(*map(printable, [f"Read as {reading.description}.", *reading.notes]), sep="\n")
    view = session.view
    for doubt in (*reading.warnings, *too_few(len(view.masked), view.q, view.stretch)):
        warnings.warn(printable(doubt), stacklevel=2)
    return session
