"""A person's whole visit, in a real JupyterLab and a real Chromium."""

import json
import os

import numpy as np
import pytest
from playwright.sync_api import expect

from masking import MaskedSession
from policies import CovariateLfsr
from tests.support.lab import PATIENCE, find_chromium, jupyter_lab

DATA = """
import numpy as np
rng = np.random.default_rng(0)
depth = rng.lognormal(3, 2, 1500)
z = (rng.normal(size=1500) + (rng.random(1500) < depth / (depth + 60)) * rng.normal(0, 3, 1500)).round(2)
labels = [f"<img src=x onerror=window.hacked=1> gene{i}." for i in range(1500)]
options = {"covariates": {"depth": depth}, "labels": labels}
"""
PLAY = """
from masking import MaskedSession
from masking.notebook import UnmaskWidget
session = MaskedSession(z, journal="journal.jsonl", **options)
UnmaskWidget(session)
"""
FROM_PYTHON = (
    "session.reveal(session.view.pick(np.argmin(abs(session.view.z_prime) + 99 * ~session.view.masked)))"
)
SAVE = 'np.save("signs.npy", session.result.signs); print("saved" + "!")'


@pytest.fixture
def lab(tmp_path):
    if find_chromium() is None and not os.environ.get("MASKING_REQUIRE_BROWSER"):
        pytest.skip(
            "no Chromium on PATH: install it (on Debian, apt-get install chromium) to test the widget"
        )
    expect.set_options(timeout=PATIENCE)
    with jupyter_lab(tmp_path) as lab:
        yield lab


def test_select_reveal_restart_resume_finish(lab):
    def selected():
        return int(lab.part("reveal").inner_text().split()[1].replace(",", ""))

    def steps():
        return [json.loads(line) for line in (lab.folder / "journal.jsonl").read_text().splitlines()[1:]]

    lab.open("play.ipynb", DATA + PLAY, FROM_PYTHON, SAVE)
    lab.run_cell(0)
    lab.wait_for_step(0)
    errors = []
    lab.page.on("pageerror", lambda error: errors.append(error) if "blob:" in error.stack else None)

    lab.drag((0.09, 0.3), (0.45, 0.62))
    boxed = selected()
    assert boxed > 50 and not steps()
    lab.part("reveal").dblclick()
    lab.wait_for_step(1)
    lab.part("tool").select_option("lasso")
    lab.drag((0.5, 0.38), (0.7, 0.33), (0.9, 0.38), (0.7, 0.45))
    lassoed = selected()
    expect(lab.part("reveal")).to_have_attribute("aria-disabled", "false")
    lab.part("reveal").click()
    lab.wait_for_step(2)
    assert [len(step["rows"]) for step in steps()] == [boxed, lassoed]

    box = lab.page.locator(".mk-overlay").bounding_box()
    lab.page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.52 * box["height"])
    expect(lab.part("tip")).to_contain_text("<img src=x")
    expect(lab.part("tip")).to_contain_text("masked: either")
    lab.run_cell(1)
    lab.wait_for_step(3)
    before = lab.part("estimate").inner_text()

    lab.restart_kernel()
    lab.run_cell(0)
    lab.wait_for_step(3)
    assert lab.part("estimate").inner_text() == before

    lab.part("threshold").focus()  # from here on, the keyboard alone
    lab.page.keyboard.type("0.9")
    by_threshold = selected()
    lab.page.keyboard.press("Tab")
    lab.page.keyboard.type("GENE1")
    assert 0 < selected() < by_threshold
    for key in ("Tab", "Tab", "Enter"):
        lab.page.keyboard.press(key)
    lab.wait_for_step(4)
    expect(lab.part("finish")).to_have_attribute("aria-disabled", "false")
    lab.part("finish").press("Enter")
    expect(lab.part("ending")).to_contain_text("discoveries at q = 0.1")
    lab.run_cell(2)
    expect(lab.page.get_by_text("saved!")).to_be_visible()
    assert not errors and lab.page.evaluate("window.hacked") is None

    exec(DATA, data := {})
    twin = MaskedSession(data["z"], **data["options"])
    first = twin.view
    assert (
        first.covariates["depth"][steps()[0]["rows"]].max() < 30
        and (first.z_prime[steps()[1]["rows"]] > 0).all()
    )
    for step in steps()[:4]:
        twin.reveal(twin.view.pick(step["rows"]))
    expected = twin.run(CovariateLfsr())
    assert expected.discoveries and (np.load(lab.folder / "signs.npy") == expected.signs).all()
