"""Moved to `flat`."""

from .flat import cells_csv

__all__ = ["cells_csv"]
