"""The names of `packet_reader`, for modules that still import them from here."""

from .packet_reader import Description, read_packet

__all__ = ["Description", "read_packet"]
