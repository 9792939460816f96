"""Compiling a header, running it and comparing it with Python.

The header is compiled into a test harness, the probe. A runner sends the probe requests, on the
host or on an emulated chip. A `Question` is a request with the reply that Python expects.
"""
