import mdsq
import numpy as np
import pytest
from mdsq import Codec, Design
from mdsq._sample.codec import table_of

from tests.support.designs import UINT32, codec_of
from tests.support.reference import flags, packed


@pytest.mark.parametrize("bits", range(1, 33))
def test_every_width(bits):
    codec = Codec(Design(K=2, M=1, index_bits=bits, **UINT32))
    for count in (0, 1, 7, 8, 9, 21):
        samples = np.random.default_rng(count).integers(0, 2**32, count)
        indices, packets = codec.encode(samples), codec.encode_block(samples)
        assert packets == [packed(column, bits) for column in indices.T.tolist()]
        assert len(packets[0]) == codec.packet_bytes(count)
        for mask in range(4):
            arrived = [p if mask >> i & 1 else None for i, p in enumerate(packets)]
            expected = codec.decode(indices, flags(mask, 2))
            assert codec.decode_block(arrived, count).tolist() == expected.tolist()


@pytest.mark.parametrize("key", ["all_options", "centroid_scan"])
def test_a_long_block_follows_the_schedule(key):
    codec, count = codec_of(key), 20_003
    K, schedule = codec.design.K, table_of(codec).schedule.tolist()
    samples = np.random.default_rng(0).integers(0, 2000, count)
    indices, rows = codec.encode(samples), [schedule[t % len(schedule)] for t in range(count)]
    packets = codec.encode_block(samples)
    for number, packet in enumerate(packets):
        carried = [x[row.index(number)] for x, row in zip(indices.tolist(), rows, strict=True)]
        assert packet == packed(carried, codec.design.index_bits)
    arrived = [packets[0], None, bytearray(packets[2])] + [None] * (K - 3)
    expected = codec.decode(indices, np.isin(rows, [0, 2]))
    assert (codec.decode_block(arrived, count) == expected).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.encode_block([[1, 2]]), "one dimension"),
        (lambda c: c.decode_block([b"ab", b"ab"], 1), "give K = 3 packets"),
        (lambda c: c.decode_block([b"ab", b"a", None], 1), "packet 1 has 1 byte, but"),
        (lambda c: c.decode_block(["ab", None, None], 1), "bytes objects"),
        (lambda c: c.decode_block([None] * 3, -1), "count must be"),
        (lambda c: c.decode_block([b"\0\0", b"\0\0", b"\xff\0"], 1), "inconsistent"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(mdsq.Error, match=message):
        call(codec_of("k3_m5"))
