"""Simulates a DESeq2 table, runs the command on it, and holds the declared signs against the truth."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

GENES = 15_000


def simulate(rng):
    depth = rng.lognormal(4, 2.2, GENES)
    se = np.sqrt(0.02 + 1 / depth)
    effects = (rng.random(GENES) < 0.35) * rng.normal(0, 0.5, GENES)
    estimate = effects + se * rng.standard_normal(GENES)
    columns = {"baseMean": depth, "log2FoldChange": estimate, "lfcSE": se, "stat": estimate / se}
    columns["pvalue"] = 2 * stats.norm.sf(abs(columns["stat"]))
    return pd.DataFrame(columns, index=[f"gene{k}" for k in rng.permutation(GENES)]), effects


def declared_signs(folder, *flags):
    arguments = ["run", "results.csv", "-o", "signs.csv", *flags]
    print("\n$ masking", *arguments, flush=True)
    subprocess.run([sys.executable, "-m", "masking", *arguments], cwd=folder, check=True)
    return pd.read_csv(Path(folder, "signs.csv"))["sign"].to_numpy()


if __name__ == "__main__":
    table, effects = simulate(np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder, "results.csv"))
        found = {
            "masking": declared_signs(folder),
            "Benjamini-Hochberg": declared_signs(folder, "--method", "bh"),
        }
    print(f"\n{'At q = 0.1':<20}{'discoveries':>12}{'truly wrong':>13}")
    for name, signs in found.items():
        wrong = (signs != np.sign(effects))[signs != 0]
        print(f"{name:<20}{len(wrong):>12,}{wrong.mean():>13.1%}")
