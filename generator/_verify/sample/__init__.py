"""The checks of a sample codec's header."""
