"""The sample codec: its design, and all that decides its bits."""
