"""Moved to `scalars`."""

from .scalars import warn_of_decimal_range

__all__ = ["warn_of_decimal_range"]
