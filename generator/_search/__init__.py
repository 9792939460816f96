"""Finding a design for a link."""
