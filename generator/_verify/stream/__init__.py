"""The checks of a stream codec's header."""
