"""Matrices of cases, of which `make test` runs a few and `make test-wide` the others."""

import pytest


def mostly_wide(cases, quick):
    """Parameters for pytest, in which each case that is not among ``quick`` is marked wide."""
    cases = list(cases)
    assert all(case in cases for case in quick), "a quick case is not in the matrix"
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]),
            marks=() if case in quick else pytest.mark.wide,
        )
        for case in cases
    ]
