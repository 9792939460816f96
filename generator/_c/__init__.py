"""Generating the C: the parts that the codecs share, and a folder for each codec's plan."""
