"""Marks for tests that cannot run everywhere."""

import os

import pytest


def posix_only(reason):
    """Skips a test on Windows, and says what it needs."""
    return pytest.mark.skipif(os.name != "posix", reason=f"needs POSIX: {reason}")
