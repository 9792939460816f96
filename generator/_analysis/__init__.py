"""Distortions, experiments and the search for a design."""
