"""The widget at 100,000 rows beside 1,000, in a real JupyterLab. Times are from event to painted frame."""

import statistics
import tempfile
from pathlib import Path

from tests.support.lab import find_chromium, jupyter_lab

CELL = """
import numpy as np
from masking import MaskedSession
from masking.notebook import UnmaskWidget
from masking.study import SCENARIOS
draw = SCENARIOS["covariates"].draw({"case": "informative", "m": %d}, 0, 0)
labels = [f"gene{i}" for i in range(len(draw.values))]
UnmaskWidget(MaskedSession(draw.values, covariates=draw.covariates, labels=labels, journal="%d.jsonl"))
"""
WATCH = """() => {
  const root = document.querySelector(".mk-widget");
  const painted = (list, start) =>
    requestAnimationFrame(() => setTimeout(() => list.push(performance.now() - start)));
  window.timings = { moves: [], reveals: [] };
  let pressed;
  root.addEventListener("pointermove", (e) => e.buttons && painted(timings.moves, performance.now()), true);
  root.addEventListener("click", () => (pressed = performance.now()), true);
  new MutationObserver(([was]) => was.oldValue !== root.dataset.step && painted(timings.reveals, pressed))
    .observe(root, { attributeFilter: ["data-step"], attributeOldValue: true });
}"""


def measure(lab, m):
    lab.open(f"rows{m}.ipynb", CELL % (m, m))
    lab.run_cell(0)
    lab.wait_for_step(0)
    lab.page.evaluate(WATCH)
    lab.part("tool").select_option("lasso")
    for step in range(1, 6):
        right = 0.1 + 0.12 * step
        lab.drag((0.09, 0.25), (right, 0.3), (right, 0.6), (0.09, 0.65), steps=8)
        lab.part("reveal").click()
        lab.page.wait_for_function(f"timings.reveals.length === {step}")
    timings = lab.page.evaluate("timings")
    return statistics.median(timings["moves"]), statistics.median(timings["reveals"])


if __name__ == "__main__":
    if find_chromium() is None:
        print("The widget: skipped, as there is no Chromium on PATH")
    else:
        with tempfile.TemporaryDirectory() as folder, jupyter_lab(Path(folder)) as lab:
            small, large = measure(lab, 1000), measure(lab, 100_000)
        for name, few, many in zip(("a move of the lasso", "a reveal"), small, large, strict=True):
            print(
                f"{f'Widget, 100,000 rows: {name}':<46}{many / few:7.3f} × 1,000 rows          {many:.0f} "
                f"ms / {few:.0f} ms"
            )
