"""The C of the stream codec."""
