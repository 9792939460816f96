"""The sender, in Python and in C, against the order that its rule gives."""

import pickle

import numpy as np
import pytest
from mdsq._c.stream.sender import plan_sender
from mdsq._stream.stream import layout_in

from tests.support.streams import stream_of
from tests.support.toolchains import STRICT, run, sanitizing, write_c


def blocks_for(stream, count):
    design = stream.design
    shape = (count, design.block, design.channels)
    return np.random.default_rng(0).integers(design.sample_min, design.sample_max, shape)


def turns_by_rule(stream, blocks):
    """In turn n, path i has its packet of block n - i * spacing."""
    K, spacing = stream.design.K, stream.design.spacing
    packets = {n: stream.compress(block, n) for n, block in enumerate(blocks)}
    return [
        [packets.get(turn - path * spacing, [None] * K)[path] for path in range(K)]
        for turn in range(len(blocks) + (K - 1) * spacing)
    ]


@pytest.mark.parametrize("count", [1, 2, 9])
@pytest.mark.parametrize("spacing", [0, 1, 3])
@pytest.mark.parametrize("key", ["tagged", "three_paths"])
def test_each_path_trails_the_one_before_it(key, spacing, count):
    stream = stream_of(key, spacing=spacing)
    sender, blocks = stream.sender(), blocks_for(stream, count)
    assert sender.flush() == []
    turns = [sender.put(block) for block in blocks]
    assert turns + sender.flush() == turns_by_rule(stream, blocks)
    assert sender.flush() == []
    assert sender.put(blocks[0])[0] == stream.compress(blocks[0], count)[0]


def test_a_refused_block_uses_no_number_and_a_pickled_sender_goes_on():
    stream = stream_of("tagged", spacing=2)
    sender, blocks = stream.sender(), blocks_for(stream, 5)
    turns = [sender.put(block) for block in blocks[:3]]
    with pytest.raises(ValueError, match="a block has shape"):
        sender.put([1, 2])
    sender = pickle.loads(pickle.dumps(sender))
    turns += [sender.put(block) for block in blocks[3:]]
    assert turns + sender.flush() == turns_by_rule(stream, blocks)


# Between two turns the sender moves to other memory, as it does through a deep sleep.
PROGRAM = """
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "radio.h"

static const radio_sample_t blocks[][RADIO_BLOCK * RADIO_CHANNELS] = {BLOCKS};

int main(void)
{
    radio_sender_t *sender = calloc(1u, sizeof(*sender));
    uint8_t bytes[RADIO_DESCRIPTIONS][RADIO_MAX_PACKET_BYTES], *packets[RADIO_DESCRIPTIONS];
    size_t lengths[RADIO_DESCRIPTIONS];

    printf("%zu\\n", sizeof(*sender));
    for (int i = 0; i < RADIO_DESCRIPTIONS; i++) {
        packets[i] = bytes[i];
    }
    for (size_t turn = 0u;; turn++) {
        radio_sender_t *const woken = memcpy(malloc(sizeof(*sender)), sender, sizeof(*sender));

        free(sender);
        sender = woken;
        memset(bytes, 0xFF, sizeof(bytes));
        if (turn < sizeof(blocks) / sizeof(blocks[0])) {
            radio_sender_put(sender, blocks[turn], packets, lengths);
        } else if (!radio_sender_flush(sender, packets, lengths)) {
            free(sender);
            return 0;
        }
        for (int i = 0; i < RADIO_DESCRIPTIONS; i++) {
            printf("%zu:", lengths[i]);
            for (int at = 0; at < RADIO_MAX_PACKET_BYTES; at++) {
                printf("%02x", bytes[i][at]);
            }
            printf("\\n");
        }
    }
}
"""


@pytest.mark.parametrize(
    ("key", "spacing"),
    [("three_paths", 2), pytest.param("three_axes", 0, marks=pytest.mark.wide)],
)
def test_the_c_sender_survives_being_moved(key, spacing, tmp_path):
    stream = stream_of(key, name="radio", spacing=spacing)
    blocks = blocks_for(stream, 7)
    rows = ", ".join("{" + ", ".join(map(str, block.ravel())) + "}" for block in blocks)
    write_c(stream, tmp_path)
    (tmp_path / "main.c").write_text(PROGRAM.replace("BLOCKS", rows))
    run(*sanitizing("cc"), *STRICT, "-O0", "main.c", "-o", "main.exe", cwd=tmp_path)
    size, *lines = run(tmp_path / "main.exe").split()

    packets = [packet or b"" for turn in turns_by_rule(stream, blocks) for packet in turn]
    full = stream.design.packet_bytes
    assert lines == [f"{len(packet)}:{packet.ljust(full, bytes(1)).hex()}" for packet in packets]
    assert int(size) == plan_sender(layout_in(stream)).ram_bytes


# It prints the packets of a sender that starts from the bytes in a file, and then saves it there.
RETAINED = """
#include <stdio.h>
#include "radio.h"

int main(int argc, char **argv)
{
    static radio_sender_t sender;
    static radio_sample_t samples[RADIO_BLOCK * RADIO_CHANNELS];
    uint8_t bytes[RADIO_DESCRIPTIONS][RADIO_MAX_PACKET_BYTES], *packets[RADIO_DESCRIPTIONS];
    size_t lengths[RADIO_DESCRIPTIONS];
    FILE *const ram = fopen(argv[argc - 1], "r+b");

    (void)!fread(&sender, 1u, sizeof(sender), ram);
    for (int i = 0; i < RADIO_DESCRIPTIONS; i++) {
        packets[i] = bytes[i];
    }
    for (int turn = 0; turn < 3; turn++) {
        radio_sender_put(&sender, samples, packets, lengths);
        for (int i = 0; i < RADIO_DESCRIPTIONS; i++) {
            for (size_t at = 0u; at < lengths[i]; at++) {
                printf("%02x", bytes[i][at]);
            }
            printf("\\n");
        }
    }
    rewind(ram);
    (void)!fwrite(&sender, 1u, sizeof(sender), ram);
    return fclose(ram);
}
"""


def test_whatever_is_not_its_own_state_counts_as_a_fresh_sender(tmp_path):
    ram, expected = tmp_path / "ram", {}
    for spacing in (1, 2):
        stream, folder = stream_of("tagged", name="radio", spacing=spacing), tmp_path / str(spacing)
        write_c(stream, folder)
        (folder / "main.c").write_text(RETAINED)
        run(*sanitizing("cc"), *STRICT, "-O0", "main.c", "-o", "main.exe", cwd=folder)
        turns = turns_by_rule(stream, np.zeros((6, 32)))[:6]
        expected[spacing] = [(packet or b"").hex() for turn in turns for packet in turn]

    def boot(spacing, content):
        ram.write_bytes(content)
        return run(tmp_path / str(spacing) / "main.exe", ram).splitlines()

    assert boot(2, b"") == expected[2][:6]
    kept = ram.read_bytes()
    assert boot(2, kept) == expected[2][6:]
    assert boot(1, kept) == expected[1][:6]
    flipped = [kept[:at] + bytes([kept[at] ^ 64]) + kept[at + 1 :] for at in range(0, len(kept), 3)]
    for content in (b"\xff" * 99, np.random.default_rng(0).bytes(99), *flipped):
        assert boot(2, content) == expected[2][:6]
