"""What marks a file as a table."""

FORMAT = "mdsq-table"
SAMPLE_VERSION = 1
STREAM_VERSION = 2
NEWEST_VERSION = STREAM_VERSION
