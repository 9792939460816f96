"""The stream codec: the sample codec's index assignment, compressed to fit a packet."""
