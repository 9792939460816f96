"""Arithmetic on sequence numbers that wrap, such as a packet's tag or a radio's frame counter."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class SequenceSpace:
    """The sequence numbers from 0 to ``modulus - 1``, after which they wrap to 0.

    Each argument may be a number as it was sent, or one that was unwrapped.
    """

    modulus: int

    def forward(self, start: int, end: int) -> int:
        """Counts the steps forward from ``start`` to ``end``, from 0 to ``modulus - 1``."""
        return (end - start) % self.modulus

    def distance(self, start: int, end: int) -> int:
        """Counts the steps from ``start`` to ``end`` the shorter way; it is negative backward.

        A number that is half of the modulus away counts as behind.
        """
        half = self.modulus // 2
        return (end - start + half) % self.modulus - half

    def unwrap(self, number: int, near: int) -> int:
        """Gives the count that is nearest to ``near`` among those that wrap to ``number``."""
        return near + self.distance(near, number)
