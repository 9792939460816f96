"""The integer codec, and all that decides its bits."""
