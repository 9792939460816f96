"""An arrival is one packet, with all that a log says of it."""

import re
from enum import Enum, auto
from typing import NamedTuple

from .._stream.packet_reader import Description
from .times import Stamp


class Origin(NamedTuple):
    """The names that a log gives for the sender of a packet. Any of them may be empty."""

    eui: str = ""
    name: str = ""
    topic: str = ""  # or a network address; either may name a gateway or a path, not a sender
    may_be_label: bool = False  # the topic could as well be a word such as "Retry" or "rx/7.bin"

    @property
    def device(self) -> str:
        return self.eui or self.name

    @property
    def identity(self) -> str:
        return self.device or self.topic

    @property
    def label(self) -> str:
        return f"{self.name} ({self.eui})" if self.name and self.eui else self.identity

    def is_called(self, word: str) -> bool:
        """Tells whether the word is the device's name or EUI, or some levels of the topic."""
        word = word.casefold()
        if self.eui and re.sub("[-: ]", "", word) == re.sub("[-: ]", "", self.eui.casefold()):
            return True
        return word == self.name.casefold() or f"/{word}/" in f"/{self.topic.casefold()}/"


class Fault(Enum):
    """Why an arrival holds no valid packet."""

    MARKED_LOST = auto()  # the log has a - in its place
    NO_PAYLOAD = auto()  # an uplink of MAC commands alone, which still uses up a frame counter
    INVALID = auto()  # the bytes are no packet of this design
    ODD_DIGITS = auto()  # hex that makes no whole bytes
    RADIO_CRC = auto()  # the radio or the gateway says that it is damaged
    ENCRYPTED = auto()  # a gateway's message that begins like a LoRaWAN frame


class Arrival(NamedTuple):
    """A packet as it was logged. It has either a ``description`` or a ``fault``.

    The sender, the port, the counter and the time are None where the log does not state them.
    """

    line: int  # the number of its first line
    packet: bytes
    description: Description | None  # without a tag, its path and number are 0
    fault: Fault | None = None
    sender: Origin | None = None
    port: int | None = None
    counter: int | None = None  # LoRaWAN's frame counter
    time: Stamp | None = None  # only one with a whole date; it may lack a zone
    text: str = ""  # the rest of its line, in which a word may name the sender
    keeps_place: bool = True  # among packets without a tag; not so if it may be other text

    @property
    def is_refused(self) -> bool:
        """Whether bytes came that cannot be used."""
        return self.fault not in (None, Fault.MARKED_LOST, Fault.NO_PAYLOAD)
