"""What marks a file as one that mdsq wrote, so that it may be replaced."""

import re
import zlib

FORMAT = "mdsq-table"
SAMPLE_VERSION = 1
STREAM_VERSIONS = (2, 3, 4)  # a stream's table takes the lowest that has its design's keys
NEWEST_VERSION = max(STREAM_VERSIONS)

VECTORS_FORMAT = "mdsq-vectors"
VECTORS_VERSION = 1
CSV_COLUMNS = ("cell", "first_sample", "last_sample", "value")

EXPORT_START = re.compile(
    rf'\{{\s*"format": "{VECTORS_FORMAT}",\s*"version": {VECTORS_VERSION},'
    rf"|{','.join(CSV_COLUMNS)}(,index_\d+)+(,value_\d+)+\r?\n".encode()
)

_CHECKSUM_COMMENT = b"# Unless this file is edited, mdsq design may replace it. Checksum: "
_JSON_DESIGN_START = re.compile(rb'\{ *\r?\n  "name": "')


def with_checksum(yaml: bytes) -> bytes:
    """Appends a checksum comment to a design in YAML, so that later edits can be detected.

    JSON gets none: it has no comments, and one more key would break programs that pass the
    file's keys to `Design`.
    """
    return yaml + _CHECKSUM_COMMENT + b"%08x\n" % zlib.crc32(yaml)


def is_sealed(content: bytes) -> bool:
    """Whether a design file has a checksum which shows that nobody has edited it."""
    content = content.replace(b"\r\n", b"\n")  # as git may check it out
    if content.startswith(b"{"):
        return _has_checksum_in_spaces(content)
    return with_checksum(content.rpartition(_CHECKSUM_COMMENT)[0]) == content


def is_json_design(head: bytes) -> bool:
    """Whether a file starts as the JSON of ``mdsq design`` does."""
    return bool(_JSON_DESIGN_START.match(head))


def _has_checksum_in_spaces(json: bytes) -> bool:
    """Verifies the checksum that version 0.1 put into a JSON design.

    Each of the first six lines ends in 1 to 16 spaces, which stand for one hex digit.
    """
    lines = json.split(b"\n")
    stripped = [line.rstrip(b" ") for line in lines]
    spaces = [len(line) - len(bare) for line, bare in zip(lines, stripped, strict=True)]
    checksum = format(zlib.crc32(b"\n".join(stripped)), "08x")
    return spaces[:6] == [int(digit, 16) + 1 for digit in checksum[:6]] and not any(spaces[6:])
