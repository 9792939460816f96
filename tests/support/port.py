"""A stream decoder written from docs/packets.md and docs/tables.md alone.

It shares nothing with mdsq, so it proves that those pages are all that a port needs. Change it
only by following a change to them.
"""

import json
import zlib
from typing import NamedTuple


class LostError(Exception):
    """The packet counts as lost."""


class Packet(NamedTuple):
    path: int
    filled: bytes
    number: int
    quantizer: int
    exact: int
    channels: list
    masks: list


class Decoded(NamedTuple):
    samples: list  # a row for each moment, an entry for each channel
    number: int
    arrived: tuple
    status: str
    worst_error: int
    exact: tuple


def bits(n):
    return n.bit_length()


def crc(data, size, start):
    """The CRC of ``size`` bytes, a bit at a time."""
    width, polynomial = 8 * size, {1: 0x07, 2: 0x1021}[size]
    value = start % 2**width
    for byte in data:
        for place in reversed(range(8)):
            differs = (value >> width - 1) != (byte >> place & 1)
            value = (2 * value) % 2**width ^ (polynomial if differs else 0)
    return value


def switches(design):
    """`missing`, and then `exact` of each channel, as 0 or 1."""
    fields = design.get("fields") or [{}] * design["channels"]
    return [int(design.get("missing", False)), *(int(one.get("exact", False)) for one in fields)]


def fingerprint(table):
    design, predictors = table["design"], table["predictors"]
    keys = "K M sample_min sample_max block packet_bytes channels tolerance tag_bytes check_bytes"
    lists = [
        [-1 if design[key] is None else design[key] for key in keys.split()],
        [entry for row in table["labels"] for entry in row],
        [entry for row in table["ladder"] for entry in row],
        [len(predictors), len(predictors[0])],
        [entry for row in predictors for entry in row],
        [table["rice_start"]],
        *([field["resolution"], field["zero"]] for field in design.get("fields") or []),
        *([switches(design)] if any(switches(design)) else []),
    ]
    return zlib.crc32(";".join(",".join(map(str, numbers)) for numbers in lists).encode())


class Fields:
    def __init__(self, payload):
        self.rest = "".join(f"{byte:08b}" for byte in payload)

    def take(self, width):
        if not 0 <= width <= len(self.rest):
            raise LostError
        field, self.rest = self.rest[:width], self.rest[width:]
        return int("0" + field, 2)

    def zeros(self):
        count = len(self.rest) - len(self.rest.lstrip("0"))
        self.take(count)
        return count


class Port:
    def __init__(self, text):
        self.table = table = json.loads(text)
        self.design, self.labels = table["design"], table["labels"]
        self.K = self.design["K"]
        self.span = self.design["sample_max"] - self.design["sample_min"]
        self.middle = (self.span + 1) // 2
        self.bias = -min(map(min, self.labels))
        self.reach = self.bias + max(
            entry + min(i, 1) for row in self.labels for i, entry in enumerate(row)
        )
        self.W = bits(max(self.span, self.span // self.K + self.reach))
        self.places = [[self.K * entry + i for i, entry in enumerate(row)] for row in self.labels]
        self.spread = max(max(row) - min(row) for row in self.places)

    def read(self, data, position):
        tag_bytes, check_bytes = self.design["tag_bytes"], self.design["check_bytes"]
        data, head = data[: self.design["packet_bytes"]], tag_bytes + check_bytes
        filled = data.ljust(self.design["packet_bytes"], b"\0")
        number, path = 0, position
        if tag_bytes:
            number, path = divmod(int.from_bytes(filled[:tag_bytes]), 2 ** bits(self.K - 1))
        if check_bytes:
            start = int(self.table["fingerprint"], 16)
            check = crc(filled[:tag_bytes] + filled[head:], check_bytes, start)
            if check != int.from_bytes(filled[tag_bytes:head]):
                raise LostError
        fields, ladder = Fields(data[head:]), self.table["ladder"]
        quantizer = fields.take(bits(len(ladder) - 1))
        if path >= self.K or quantizer >= len(ladder):
            raise LostError
        exact, channels, masks = 0, [], []
        if any(switches(self.design)) and fields.take(1):
            exact = fields.take(self.design["channels"])
        for channel in range(self.design["channels"]):
            channels.append(self.channel(fields, *ladder[0 if exact >> channel & 1 else quantizer]))
            masks.append(self.mask(fields) if self.design.get("missing") else set())
        if "1" in fields.rest:
            raise LostError
        return Packet(path, filled, number, quantizer, exact, channels, masks)

    def mask(self, fields):
        """The frames that are missing."""
        block = self.design["block"]
        if not fields.take(1):
            return set()
        if fields.take(1):
            return {frame for frame in range(block) if fields.take(1)}
        changes = [fields.take(bits(block - 1))]
        while fields.take(1):
            changes.append(fields.take(bits(block - 1)))
        if changes != sorted(set(changes)) or changes[-1] >= block:
            raise LostError
        return {frame for frame in range(block) if sum(at <= frame for at in changes) % 2}

    def channel(self, fields, m, s):
        greatest, origin, width = self.span, self.middle, bits(self.span)
        if m:
            stride = self.K * m * s
            greatest, origin = self.span // stride + self.reach, self.middle // stride + self.bias
            width = bits(self.span // stride + 2 * self.reach + 1)
        if s:
            indices = self.compressed(fields, origin, width)
        else:
            indices = [fields.take(width) for _ in range(self.design["block"])]
        if min(indices) < 0 or max(indices) > greatest:
            raise LostError
        return indices

    def compressed(self, fields, origin, width):
        predictors = self.table["predictors"]
        row = fields.take(bits(len(predictors)))
        v = fields.take(width - 3 * fields.take(2))
        indices = [origin - (v + 1) // 2 if v % 2 else origin + v // 2]
        if row > len(predictors):
            raise LostError
        if row == len(predictors):
            return indices * self.design["block"]
        fast = slow = self.table["rice_start"]
        differences = []
        while len(indices) < self.design["block"]:
            k, q = bits((fast + slow) >> 6), fields.zeros()
            e = max(q - 5, 0)
            u = fields.take(k + 1 + e) + (q - e - 1) * 2**k
            if u >= 2**self.W:
                raise LostError
            g = -sum(tap * d for tap, d in zip(predictors[row], differences, strict=False)) >> 5
            h = -u - 1 if (u + g) % 2 else u
            indices.append((indices[-1] + (h - g) // 2) % 2**self.W)
            differences.insert(0, indices[-1] - indices[-2])
            fast = (fast >> 1) + 8 * u
            slow = min(slow - (slow >> 4) + u, 32 * fast)
        return indices

    def sift(self, given):
        """The packets that decode the block, lowest path first, and whether all others agree."""
        good = []
        for position, data in enumerate(given):
            try:
                good.append(self.read(data or b"", position))
            except LostError:
                continue
        by_path, agree = {}, True
        for packet in sorted(good):
            agree &= by_path.setdefault(packet.path, packet).filled == packet.filled
        found = list(by_path.values())
        kept = [
            packet
            for packet in found
            if (packet.number, packet.quantizer, packet.exact)
            == (found[0].number, found[0].quantizer, found[0].exact)
        ]
        agree &= all(packet.masks == found[0].masks for packet in kept)
        return kept, agree and kept == found

    def offset(self, m, s, by_path):
        """A sample's offset from the index of each path that is left, and if they agree."""
        K, bias, indices = self.K, self.bias, list(by_path.values())
        if m == 0:
            return indices[0], len(set(indices)) == 1
        if len(indices) < K:
            places = [K * x + path for path, x in by_path.items()]
            total = sum(2 * (place - K * bias) - K + 2 for place in places)
            return m * s * total // (2 * len(places)), max(places) - min(places) <= self.spread
        z = sum(indices) - K * bias
        label = [by_path[(z + i) % K] - (z + i) // K - bias for i in range(K)]
        known = label in self.labels[:m]
        return (z * m + (self.labels.index(label) if known else m // 2)) * s + s // 2, known

    def worst_error(self, m, s, count):
        if m == 0:
            return 0
        if count == self.K:
            return s // 2
        found = []
        for j, places in enumerate(self.places[:m]):
            levels = sorted(2 * place - self.K + 2 for place in places)
            found.append(m * sum(levels[-count:]) - 2 * count * j)
            found.append(2 * count * (j + 1) - m * sum(levels[:count]))
        return s * max(found) // (2 * count)

    def decode(self, given):
        """A block from K packets, with None for one that did not come."""
        least, block, channels = (self.design[key] for key in ("sample_min", "block", "channels"))
        kept, agree = self.sift(given)
        arrived = tuple(any(packet.path == path for packet in kept) for path in range(self.K))
        none = (False,) * channels
        if not kept:
            samples = [[least + self.middle] * channels] * block
            return Decoded(samples, 0, arrived, "nothing received", self.middle, none)
        m, s = self.table["ladder"][kept[0].quantizer]
        marked = [kept[0].exact >> channel & 1 == 1 for channel in range(channels)]
        samples = [[] for _ in range(block)]
        for time, row in enumerate(samples):
            for channel in range(channels):
                by_path = {packet.path: packet.channels[channel][time] for packet in kept}
                offset, fits = self.offset(0 if marked[channel] else m, s, by_path)
                if self.design.get("missing"):
                    offset = 0 if time in kept[0].masks[channel] else max(offset, 1)
                row.append(least + min(max(offset, 0), self.span))
                agree &= fits
        if not agree:
            return Decoded(samples, kept[0].number, arrived, "inconsistent", self.span, none)
        worst = min(self.worst_error(m, s, len(kept)), self.span)
        exact = tuple(flag or worst == 0 for flag in marked)
        return Decoded(samples, kept[0].number, arrived, "ok", worst, exact)
