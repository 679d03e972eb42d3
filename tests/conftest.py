import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder that holds other people's `tables/` and `reference/`, which the project does not ship."""
    folder = os.environ.get("MASKING_REFERENCE_DATA")
    if not folder:
        pytest.skip("set MASKING_REFERENCE_DATA to the folder that holds tables/ and reference/")
    return Path(folder)


@pytest.fixture
def without_the_one(monkeypatch):
    """A negative control: the estimate A/(ζR), which has no guarantee."""
    from masking.protocol import rule

    honest = rule.fdr_estimate
    return lambda: monkeypatch.setattr(rule, "fdr_estimate", lambda a, r, zeta: honest(a - 1, r, zeta))
