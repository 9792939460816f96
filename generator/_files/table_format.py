"""What marks a file as a table."""

FORMAT = "mdsq-table"
VERSION = 1
