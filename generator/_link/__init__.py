"""Lossy paths, and recordings sent over them."""
