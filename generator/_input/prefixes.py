"""What the text before a packet says: the time, and a topic or an address for the sender."""

import re

from .arrival import Origin
from .spans import HEX
from .times import Stamp, leading_time

_NAMED_TOPIC = re.compile(r"(?i)topic\W{1,3}([^\s,'\"]+)")
_TOPIC = re.compile(
    r"(?:^|\s)([\w$@.:+-]*/[\w$@.:+/-]*[\w/]):?\s+(?:\d+\s+){0,3}\W*$"  # with levels
    r"|^(?![0-9a-fA-F]+\b)([^\W\d][\w.-]*) $"  # a single level, as `mosquitto_sub -v` prints it
)
# Unlike a date or -80dBm/7dB, a topic has a level that is a name.
_NAMED_LEVEL = re.compile(r"(?:^|/)[^\W\d][\w@.-]*(?:/(?!\d{4}:)|$)")
_WORD_LEVEL = re.compile(r"(?:^|/)[^\W\d]+/|/[^\W\d]+$")  # which ch3 and SF7/125 lack
_DEVICE = re.compile(r"(?i)\bdev(?:ice)?_?(?:eui|id|name)[\\\"']* ?[:=][ \\\"']*(\w[\w:-]*)")
_MAC_ADDRESS = re.compile(rf"(?<![\w-])(?<!{HEX}{{2}}:){HEX}{{2}}(?::{HEX}{{2}}){{5}}(?!:?\w)")
_NO_DATE = re.compile(r"\{|\W*\d\d?:")  # the commonest such lines, which need no parsing
_LONGEST_PREFIX = 256
_COUNTER_DIGITS = 10  # of a counter of 32 bits, such as Arduino's micros()


def origin_in(prefix: str) -> Origin:
    """Finds the MQTT topic in the text before a packet, or else a device's name or MAC address.

    In free text those may also be a gateway's, so each is given as a topic.
    """
    if not prefix:
        return Origin()
    prefix = prefix[-_LONGEST_PREFIX:]
    if named := _NAMED_TOPIC.search(prefix):
        return Origin(topic=named[1])
    found = _TOPIC.search(prefix)
    topic = (found[1] or found[2]) if found else ""
    if _NAMED_LEVEL.search(topic):
        return Origin(topic=topic, may_be_label="." in topic or not _WORD_LEVEL.search(topic))
    return Origin(topic="/".join(_DEVICE.findall(prefix) or _MAC_ADDRESS.findall(prefix)[:1]))


def time_in(line: str) -> Stamp | None:
    """Returns the date and time with which a line starts, if it surely starts with both."""
    if _NO_DATE.match(line):
        return None
    stamp, rest = leading_time(line)
    if not stamp or not stamp.has_date:
        return None
    text = line.removesuffix(rest)
    return stamp if ":" in text or sum(map(str.isdigit, text)) > _COUNTER_DIGITS else None
