"""Stream designs and hostile blocks that many tests share."""

import random

import mdsq
import numpy as np

LINK_A = {"K": 2, "M": 1, "block": 128, "packet_bytes": 64, "tag_bytes": 0}
INT24 = {"sample_min": -(2**23), "sample_max": 2**23 - 1}
FIELDS = [
    {"name": "temperature", "unit": "°C", "resolution": 0.01},
    {"name": "pressure", "unit": "Pa", "resolution": 2, "zero": 100000},
]
FLAG = {"name": "pump", "resolution": 1, "exact": True}

# Between them, these take every form that the C plan can choose.
STREAMS = {
    "link_a": LINK_A,
    "tagged": {"K": 2, "M": 1, "block": 32, "packet_bytes": 20},
    "three_paths": {"K": 3, "M": 2, "block": 40, "packet_bytes": 30, "check_bytes": 2},
    "three_axes": {"K": 2, "M": 3, "block": 8, "channels": 3, "packet_bytes": 20, "tag_bytes": 1}
    | {"sample_min": -2048, "sample_max": 2047, "check_bytes": 1},
    "eight_paths": {"K": 8, "M": 64, "block": 5, "packet_bytes": 12, "tag_bytes": 1, **INT24},
    "roomy": {"K": 5, "M": 4, "block": 9, "channels": 2, "packet_bytes": 23, "tag_bytes": 0}
    | {"sample_min": 3, "sample_max": 250, "check_bytes": 2, "tolerance": 2},
    "low_rate": {"K": 4, "M": 1, "block": 50, "packet_bytes": 18, "tolerance": 0}
    | {"sample_min": 2**32 - 2**20, "sample_max": 2**32 - 1}
    | {"predictors": [[60, -5, 0, 0, 9, 0, 0, -511], [0] * 8]},
    "spaced": {"K": 3, "M": 1, "block": 12, "packet_bytes": 20, "tag_bytes": 1, "spacing": 2}
    | {"conceal": "line", "fields": FIELDS},
    "repeating": {"K": 2, "M": 2, "block": 24, "packet_bytes": 16, "spacing": 1}
    | {"conceal": "repeat", "one_radio": True},
    "sensor": {"K": 2, "M": 1, "block": 15, "packet_bytes": 24, "check_bytes": 1, "spacing": 1}
    | {"sample_min": -20000, "sample_max": 20000, "missing": True, "fields": [*FIELDS, FLAG]}
    | {"one_radio": True, "frame_seconds": 60},
    "gappy": {"K": 3, "M": 2, "block": 40, "packet_bytes": 26, "tag_bytes": 0, "missing": True}
    | {"sample_min": 0, "sample_max": 255, "tolerance": 1},
    "counting": {"K": 4, "M": 1, "block": 7, "packet_bytes": 22, "tag_bytes": 1, **INT24}
    | {"fields": [FLAG, *FIELDS]},
}


def stream_of(key, **changes):
    return mdsq.Stream(mdsq.StreamDesign(**{"name": key, **STREAMS[key], **changes}))


def random_stream(seed, **fixed):
    """A seeded design, from the least packet that mdsq accepts to one with room to spare."""
    draws = random.Random(seed)
    bits = draws.choice([1, 3, 8, 10, 12, 16, 16, 17, 20, 24])
    least = draws.choice([0, -(2 ** (bits - 1)), draws.randint(-(2**31), 2**30)])
    span = draws.choice([2**bits - 1, draws.randint(1, 2**bits - 1)])
    taps = draws.randint(1, 8)
    rows = [
        [draws.randint(-511, 511) >> draws.randrange(6) for _ in range(taps)] for _ in range(31)
    ]
    values = {
        "name": "drawn",
        "K": draws.choice([2, 2, 2, 3, 3, 4, 5, 6, 7, 8]),
        "M": draws.choice([1, 1, 2, 3, draws.randint(1, 64)]),
        "sample_min": least,
        "sample_max": least + span,
        "block": draws.choice([4, 16, 17, draws.randint(4, 70)]),
        "channels": draws.choice([1, 1, 1, 2, 3, draws.randint(1, 16)]),
        "tolerance": draws.choice([None, None, None, 0, draws.randint(0, span) >> bits // 2]),
        "tag_bytes": draws.randrange(3),
        "check_bytes": draws.randrange(3),
        "predictors": draws.choice([None, None, rows[: draws.randint(1, 31)]]),
    } | fixed
    rate = draws.choice([0, 2, 3, 4, 6, bits, bits + 2])
    size = values["block"] * values["channels"] * rate // 8 + 1
    while True:
        try:
            return mdsq.Stream(mdsq.StreamDesign(**{"packet_bytes": size} | values))
        except mdsq.Error as error:
            size = int(str(error).split("Use packet_bytes: ")[1].split()[0])


def random_sensor(seed):
    """A seeded design with missing readings, exact fields or both."""
    draws = random.Random(seed)
    missing = draws.random() < 0.7
    exact = [draws.random() < 0.3 for _ in range(draws.choice([1, 2, 3, 5, 16]))]
    exact[0] |= not missing
    fields = [FLAG | {"name": f"f{n}", "exact": flag} for n, flag in enumerate(exact)]
    return random_stream(seed, missing=missing, fields=fields, channels=len(fields))


def hostile_blocks(design, seed=0):
    """(block, channels) arrays: the worst that a sensor gives, and waves of every loudness."""
    draws = np.random.default_rng(seed)
    least, most, shape = design.sample_min, design.sample_max, (design.block, design.channels)
    time = np.arange(design.block)[:, None] + np.zeros(shape, dtype=np.int64)
    spike = np.full(shape, least)
    spike[draws.integers(design.block), 0] = most
    yield from (np.full(shape, value) for value in (least, most, min(max(0, least), most)))
    yield draws.integers(least, most, shape, endpoint=True)
    yield draws.choice([least - 5, most + 5], shape)
    yield np.where(time % 2, least, most)
    yield spike
    for shift in range(0, (most - least).bit_length(), 3):
        size = (most - least) / 2**shift
        wave = np.sin(time * draws.uniform(0, 1) ** 2 * 3 + draws.uniform(0, 6, design.channels))
        wave += draws.normal(0, draws.choice([0, 0.02, 0.5]), shape)
        wave[:, 1::3] = 0
        yield np.rint(draws.uniform(least, most) + size * wave / 2).astype(np.int64)


def subset(packets, mask):
    return [packet if mask >> i & 1 else None for i, packet in enumerate(packets)]


def damaged_sets(packets, others, draws):
    """Lists of K packets as a bad link gives them. ``others`` are of another block."""
    for _ in range(12):
        given = subset(packets, draws.choice([-1, draws.getrandbits(8)]))
        for _ in range(draws.choice([1, 1, 2])):
            path = draws.randrange(len(packets))
            flipped, at = bytearray(packets[path]), draws.randrange(len(packets[path]))
            flipped[draws.choice([at, -1])] ^= 1 << draws.randrange(8)
            given[path] = draws.choice(
                [
                    *[bytes(flipped)] * 3,
                    packets[path][:at],
                    packets[path] + draws.choice([bytes(3), b"\0\1"]),
                    packets[path][:at] + draws.randbytes(len(flipped)),
                    draws.choice(packets),
                    others[path],
                    bytes(at),
                ]
            )
        yield given
