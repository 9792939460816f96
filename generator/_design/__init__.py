"""The searches for a design, which call the engine of `_simulate`."""
