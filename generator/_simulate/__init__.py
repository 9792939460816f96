"""Losses, traces and baselines, and the engine that scores a scheme on a recording."""
