"""The generated C: what the codecs share, and a folder for the plan of each."""
