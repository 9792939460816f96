"""Designs that many tests share."""

import random

import mdsq

INT32 = {"sample_min": -(2**31), "sample_max": 2**31 - 1}
UINT32 = {"sample_min": 0, "sample_max": 2**32 - 1}
UINT12 = {"sample_min": 0, "sample_max": 4095}
UINT8 = {"sample_min": 0, "sample_max": 255}
ALL_OPTIONS = {"extra_width": 2, "time_sharing": True, "edge_labels": True, "decoder": "centroid"}

# Between them, these take every form that the C plan can choose.
MATRIX = {
    "k2_m4": {"K": 2, "M": 4},
    "k3_m5": {"K": 3, "M": 5, **UINT12},
    "k4_m7": {"K": 4, "M": 7, "step": 5},
    "k2_m1_int8": {"K": 2, "M": 1, "sample_min": -128, "sample_max": 127},
    "k2_m1_uint32": {"K": 2, "M": 1, **UINT32},
    "k2_m300": {"K": 2, "M": 300},
    "k2_m1500": {"K": 2, "M": 1500, **INT32, "step": 7},
    "k3_m200_int32": {"K": 3, "M": 200, **INT32, "index_bits": 12},
    "k3_m600": {"K": 3, "M": 600, "step": 7},
    "k4_m2_two_step": {"K": 4, "M": 2},
    "k4_int24": {"K": 4, "M": 2, "sample_min": -(2**23), "sample_max": 2**23 - 1, "index_bits": 10},
    "k5_short": {"K": 5, "M": 9, "step": 3, "sample_min": 10, "sample_max": 40},
    "k7_uint8": {"K": 7, "M": 2, **UINT8},
    "k9_uint32": {"K": 9, "M": 3, **UINT32, "step": 1001},
    "k32_m1": {"K": 32, "M": 1},
    "k32_m101": {"K": 32, "M": 101, **INT32},
    "wide_indices": {"K": 3, "M": 2, "index_bits": 32},
    "one_cell": {"K": 3, "M": 2, "step": 2**32 - 1, **UINT12},
    "own_labels": {"K": 3, "M": 3, "labels": [[5, -5, 0], [0, 0, 0], [-200, 100, 100]]},
    "edges": {"K": 2, "M": 16, "edge_labels": True},
    "extra": {"K": 3, "M": 2, "step": 6, "extra_width": 2, "sample_min": -100, "sample_max": 899},
    "centroid_tables": {"K": 4, "M": 3, "step": 7, "decoder": "centroid"},
    "centroid_scan": {"K": 6, "M": 3, **UINT12, "decoder": "centroid", "time_sharing": True},
    "scan_in_place": {"K": 6, "M": 2, **UINT8, "decoder": "centroid"},
    "all_options": {"K": 4, "M": 3, "step": 5, "index_bits": 6, **ALL_OPTIONS}
    | {"sample_min": -2000, "sample_max": 2340},
}
OPTIMIZED = [(key, optimize) for key in MATRIX for optimize in ("speed", "size")]
# A few of those, which still take every form.
EVERY_FORM = [
    *((key, "size") for key in ("k3_m5", "k2_m1500", "all_options")),
    *((key, "speed") for key in ("k2_m4", "k3_m5", "k2_m1500", "k32_m101", "wide_indices")),
    *((key, "speed") for key in ("centroid_tables", "centroid_scan", "scan_in_place")),
]


def codec_of(key, **changes):
    return mdsq.Codec(mdsq.Design(**{"name": key, **MATRIX[key], **changes}))


def random_codec(seed, most_K=32, most_M=300, name="drawn"):
    """A seeded design, with any combination of the options, that mdsq accepts."""
    draws = random.Random(seed)
    for _ in range(100):
        K = min(most_K, draws.choice([2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 11, 17, 32]))
        M = min(most_M, 2**18 // K**2, int(2 ** draws.uniform(0, draws.choice([3, 3, 9]))))
        bits = draws.choice([4, 8, 8, 12, 16, 16, 24, 32])
        least = draws.choice([0, -(2 ** (bits - 1))])
        most = least + 2**bits - 1
        if draws.random() < 0.4:
            least, most = sorted(draws.sample(range(least, most + 1), 2))
        step = draws.choice([1, 1, 2, 5, draws.randint(1, 2 ** (bits - 2))])
        values = {"name": name, "K": K, "M": M, "sample_min": least, "sample_max": most}
        values["extra_width"] = draws.choice([0, draws.randrange(step)])
        values["edge_labels"] = draws.random() < 0.5
        if values["edge_labels"] or draws.random() < 0.3:
            values["index_bits"] = draws.randint(1, draws.choice([bits - 2, bits - 2, 32]))
        else:
            values["step"] = step
        values["time_sharing"] = draws.random() < 0.4
        values["decoder"] = draws.choice(["average", "centroid"])
        values["optimize"] = draws.choice(["speed", "speed", "size"])
        if draws.random() < 0.15:
            count = M + (values["extra_width"] > 0)
            pool = mdsq.optimal_labeling(K, min(3 * count, 2**18 // K**2)).labels.tolist()
            values["labels"] = draws.sample(pool, min(count, len(pool)))
        try:
            return mdsq.Codec(mdsq.Design(**values))
        except mdsq.Error:
            continue
    raise AssertionError("no design was accepted")
