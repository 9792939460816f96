"""Moved to table_format."""

from .table_format import TableText

__all__ = ["TableText"]
