"""Reading, scaling and writing recordings."""
