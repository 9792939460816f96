"""What marks a file as one that mdsq wrote, so that it may be replaced."""

import re
import zlib
from itertools import zip_longest

FORMAT = "mdsq-table"
SAMPLE_VERSION = 1
STREAM_VERSION = 2
LINK_VERSION = 3  # a stream that uses any of its design's LINK_KEYS
STREAM_VERSIONS = (STREAM_VERSION, LINK_VERSION)
NEWEST_VERSION = LINK_VERSION


VECTORS_FORMAT = "mdsq-vectors"
VECTORS_VERSION = 1
CSV_COLUMNS = ("cell", "first_sample", "last_sample", "value")

EXPORT_START = re.compile(
    rf'\{{\s*"format": "{VECTORS_FORMAT}",\s*"version": {VECTORS_VERSION},'
    rf"|{','.join(CSV_COLUMNS)}(,index_\d+)+(,value_\d+)+\r?\n".encode()
)


_COMMENT = b"# Unless this file is edited, mdsq design may replace it. Checksum: "
_SEAL = re.compile(rb"(?m)^" + re.escape(_COMMENT) + rb"\w{8}\n\Z|(?<! ) {1,16}$")


def sealed(text: bytes) -> bytes:
    """YAML gets a last comment.

    JSON has no comments, and one more key would break programs that pass the file's keys to
    `Design`. So each of its first six lines ends in 1 to 16 spaces, for one hexadecimal digit.
    """
    checksum = f"{zlib.crc32(text):08x}"
    if not text.startswith(b"{"):
        return text + _COMMENT + checksum.encode() + b"\n"
    ends = (b" " * (int(digit, 16) + 1) for digit in checksum[:6])
    return b"\n".join(map(b"".join, zip_longest(text.split(b"\n"), ends, fillvalue=b"")))


def is_sealed(content: bytes) -> bool:
    content = content.replace(b"\r\n", b"\n")  # as git may check it out
    return sealed(_SEAL.sub(b"", content)) == content
