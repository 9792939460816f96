"""Recordings in text. Lines become rows of fields; each field has a shape, which holds columns."""
