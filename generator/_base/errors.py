"""The errors that a user can cause."""


class Error(ValueError):
    """Bad input. The message says what is wrong and what would work."""

    __module__ = "mdsq"


class KeyedError(Error):
    """An error that belongs to one key, and perhaps one row, so a reader can name the line."""

    def __init__(self, message: str, key: str = "", row: int | None = None) -> None:
        super().__init__(message)
        self.key = key
        self.row = row


class ContradictionError(KeyedError):
    """A table that is well formed but disagrees with itself."""


class CheckError(Exception):
    """A check that ran on good input and did not hold."""
