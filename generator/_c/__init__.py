"""The generated C: its plan, and rendering."""
