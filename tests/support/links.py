"""What the tests of the receiver share."""

from mdsq._codecs import interface_of

from .streams import stream_of
from .targets import runner_for
from .toolchains import STRICT, sanitizing, write_c


def link_stream(**changes):
    """Small blocks keep the tests quick."""
    return stream_of("tagged", block=6, channels=2, packet_bytes=16, check_bytes=2, **changes)


def receiver_runner(stream, window, folder):
    compiler = [*sanitizing("cc"), *STRICT, "-O0", f"-DTAGGED_WINDOW={window}"]
    subject = interface_of(stream).checks().subject(write_c(stream, folder / "generated"))
    return runner_for(subject, compiler, folder)


def assert_all_are_counted(receiver, given, packets):
    """After a flush: each packet is in one counter, and each number has come out once."""
    dropped = (receiver.duplicates, receiver.late, receiver.refused, receiver.strays)
    assert sum(receiver.arrived) + sum(dropped) + receiver.conflicts == packets
    assert sum(receiver.arrived) == sum(sum(block.arrived) for block in given)
    assert [block.number - given[0].number for block in given] == list(range(receiver.blocks))
