"""Named checks for policies and pipelines. One list serves the functions, the decorator and the command."""

from collections.abc import Callable, Sequence
from typing import Any

from masking.checks.battery import checks_for
from masking.checks.simulation import Power, power
from masking.checks.subject import Subject

__all__ = ["check_pipeline", "check_policy", "parametrize_with_checks"]


def check_policy(policy: Any) -> Power:
    """Raises `AssertionError` naming the first check that fails. Returns its power beside the bundled ones.

    `policy` is a policy, or a class or function that makes one.
    """
    subject = Subject.of(policy)
    for check in checks_for(subject):
        check(subject)
    return power(subject)


def check_pipeline(pipeline: Callable[..., Any]) -> Power:
    """The same for a function `f(values, q)` that returns a result, or a sign for each row.

    A session cannot stop a policy from getting the raw values some other way. This can catch one that
    does. The function is also given `covariates`, if it has that parameter.
    """
    return check_policy(pipeline)


def parametrize_with_checks(subjects: Sequence[Any]) -> Any:
    """A pytest decorator for `def test_policy(policy, check): check(policy)`, with a test for each check."""
    import pytest

    pairs = [(given, Subject.of(given)) for given in subjects]
    cases = [
        pytest.param(given, check, id=f"{s.name}-{check.name}")
        for given, s in pairs
        for check in checks_for(s)
    ]
    return pytest.mark.parametrize(("policy", "check"), cases)
