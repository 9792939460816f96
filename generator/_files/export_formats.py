"""What marks the exports that can hold no comment."""

import re

VECTORS_FORMAT = "mdsq-vectors"
VECTORS_VERSION = 1
CSV_COLUMNS = ("cell", "first_sample", "last_sample", "value")

EXPORT_START = re.compile(
    rf'\{{\s*"format": "{VECTORS_FORMAT}",\s*"version": {VECTORS_VERSION},'
    rf"|{','.join(CSV_COLUMNS)}(,index_\d+)+(,value_\d+)+\r?\n".encode()
)
