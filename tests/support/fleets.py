"""A model of a fleet, which knows the true time and value of each reading."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

START = datetime.fromisoformat("2026-05-04T00:00:00Z").timestamp()


class Uplink(NamedTuple):
    time: float
    sender: str
    packet: bytes
    run: int
    number: int


class Reading(NamedTuple):
    time: float
    samples: tuple
    run: int
    number: int
    frame: int


@dataclass
class Device:
    """A node that takes a frame at each tick of its own clock, and sends as the manual says."""

    stream: object
    name: str
    draws: np.random.Generator
    now: float = START
    drift: float = 0
    is_still: bool = False

    def __post_init__(self):
        self.readings, self.uplinks, self.pauses = [], [], []
        self.run = -1
        self.reboot()

    def reboot(self, seconds=0, number=0):
        self.now += seconds
        self.run += 1
        self.number, self.packets, self.turn = number, {}, {}
        return self

    def pause(self, seconds):
        self.pauses.append(self.now)
        self.now += seconds
        return self

    def work(self, blocks, is_heard=True):
        design = self.stream.design
        shape = (blocks * design.block, design.channels)
        walk = self.draws.integers(-20, 21, shape).cumsum(axis=0) + self.draws.integers(-999, 999)
        samples = np.zeros(shape, int) if self.is_still else walk
        self.packets.update(enumerate(self.stream.compress_all(samples, self.number), self.number))
        for place, values in enumerate(samples.tolist()):
            frame = place % design.block
            self.now += design.frame_seconds * (1 + self.drift)
            self.readings.append(Reading(self.now, tuple(values), self.run, self.number, frame))
            if frame == design.block - 1:
                self.turn = {path: self.number - path * design.spacing for path in range(design.K)}
                self.number += 1
            for path, number in self.turn.items():
                wait = path * design.block // design.K if design.one_radio else 0
                if (frame + 1) % design.block == wait and number in self.packets and is_heard:
                    packet = self.packets[number][path]
                    self.uplinks.append(Uplink(self.now, self.name, packet, self.run, number))
        return self


def through_gateways(uplinks, draws, loss=0.0, jitter=0.0, copies=0.0, copy_delay=0.0):
    """What a server logs of the uplinks, in order of arrival."""
    logged = []
    for uplink in uplinks:
        if draws.random() >= loss:
            logged.append(uplink._replace(time=uplink.time + jitter * draws.random()))
            if draws.random() < copies:
                logged.append(uplink._replace(time=logged[-1].time + copy_delay * draws.random()))
    return sorted(logged)


def rows_from(fleet, uplinks):
    rows = [row for each in uplinks for row in fleet.put(each.packet, each.sender, each.time)]
    return rows + fleet.flush()


def by_sender(rows):
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["sender"]].append(row)
    return grouped


def check_rows(device, uplinks, rows):
    """Holds one sender's rows to the truth, and gives the readings whose rows have no time.

    Each reading that was heard comes out once, within its bound and within one frame of its time.
    The blocks between two heard ones of a run are concealed, and there are no other rows.
    """
    heard = {(each.run, each.number) for each in uplinks if each.sender == device.name}
    numbers = defaultdict(list)
    for run, number in heard:
        numbers[run].append(number)
    spans = {run: range(min(each), max(each) + 1) for run, each in numbers.items()}
    expected = [each for each in device.readings if each.number in spans.get(each.run, ())]
    assert len(rows) == len(expected), device.name
    undated = []
    for row, reading in zip(rows, expected, strict=True):
        assert row["frame"] == reading.frame
        if (reading.run, reading.number) in heard:
            assert row["status"] == "ok", (row, reading)
            for name, sample in zip(row["values"], reading.samples, strict=True):
                assert abs(row["values"][name] - sample) <= row["worst_error"][name], (row, reading)
        else:
            assert row["status"] == "nothing received"
            assert set(row["worst_error"].values()) == {None}
        if row["time"] is None:
            undated.append(reading)
        else:
            error = datetime.fromisoformat(row["time"]).timestamp() - reading.time
            assert abs(error) <= device.stream.design.frame_seconds, (row, reading)
    return undated
