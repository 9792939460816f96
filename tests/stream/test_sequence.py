"""Sequence numbers that wrap."""

import pytest
from mdsq._base.sequence import SequenceSpace

BYTE = SequenceSpace(256)


@pytest.mark.parametrize(
    ("start", "end", "forward", "distance"),
    [(7, 7, 0, 0), (255, 0, 1, 1), (0, 255, 255, -1), (200, 71, 127, 127), (200, 72, 128, -128)],
)
def test_steps_cross_the_wrap(start, end, forward, distance):
    for wraps in (-1, 0, 3):
        assert BYTE.forward(start + 256 * wraps, end) == forward
        assert BYTE.distance(start + 256 * wraps, end) == distance


def test_a_count_is_recovered_from_its_low_bits():
    for count in range(872, 1128):
        assert BYTE.unwrap(count % 256, near=1000) == count
    assert BYTE.unwrap(254, near=1) == -2
