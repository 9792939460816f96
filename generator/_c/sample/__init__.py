"""The plan of the sample codec's C."""
