"""The stream codec: the same assignment, with each description compressed to fit a packet."""
