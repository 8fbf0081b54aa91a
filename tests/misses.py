"""Targets that are known to be missed. Beside each stands a passing case, whose bound is today's figure."""

import pytest


def missed(reason):
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)
