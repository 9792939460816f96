"""Compiling a header, running it and comparing it with Python."""
