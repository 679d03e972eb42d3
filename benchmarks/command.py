"""`masking run` on large files, against pandas reading and writing them."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import stats

from benchmarks.harness import paper_z, report, seconds, side_by_side

PANDAS = "import pandas, sys; pandas.read_csv(sys.argv[1]).to_csv(sys.argv[2], index=False)"
# A child of this large process would start with its peak, so a small one in between does the measuring.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def deseq2_table(path, m):
    z, rng = paper_z(m), np.random.default_rng(1)
    se, p = rng.lognormal(-1, 0.5, m), 2 * stats.norm.sf(np.abs(z))
    columns = {
        "gene": np.char.add("ENSG", rng.permutation(m).astype(str)),
        "baseMean": rng.lognormal(4, 2, m),
    }
    columns |= {"log2FoldChange": z * se, "lfcSE": se, "stat": z, "pvalue": p, "padj": np.minimum(3 * p, 1)}
    csv.write_csv(pa.table(columns), path)
    return [sys.executable, "-m", "masking", "run", path, "-o", path.with_name("signs.csv")]


def call(command):
    return lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "table.csv")
        ours, theirs = (
            deseq2_table(table, 1_000_000),
            [sys.executable, "-c", PANDAS, table, Path(folder, "copy.csv")],
        )
        report(
            "masking run, 1,000,000 rows, with output", side_by_side(call(ours), call(theirs), 3), "pandas", 2
        )
        tenth = seconds(call(deseq2_table(table, 500_000)))
        command = deseq2_table(table, 5_000_000)
        report("  5,000,000 rows", (seconds(call(command)), tenth), "500,000 rows", 11)
        if os.name == "posix":
            peak = int(subprocess.check_output([sys.executable, "-c", PEAK, *command]))
            gigabytes = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
            print(f"{'  peak memory at 5,000,000 rows':<46}{gigabytes:7.2f} GB                    target 2")
