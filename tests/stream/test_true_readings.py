"""The rule: a value is within its stated error, or it is marked. In Python, and in C."""

import random
from pathlib import Path

import mdsq
import numpy as np
import pytest
from mdsq._base.keys import changed
from mdsq._stream.stream import layout_in

from tests.support.matrices import mostly_wide
from tests.support.streams import (
    FLAG,
    damaged_sets,
    hostile_blocks,
    random_sensor,
    random_stream,
    stream_of,
    subset,
)
from tests.support.toolchains import STRICT, run, sanitizing, write_c


def drawn_cases(stream, seed):
    """Yields blocks with missing readings in every pattern, each with a cap and a set of paths."""
    design, draws = stream.design, np.random.default_rng(seed)
    least_cap = layout_in(stream).min_packet_bytes
    for samples in [*hostile_blocks(design, seed), *hostile_blocks(design, seed + 1)]:
        if design.missing:
            changes = draws.random(samples.shape) < draws.choice([0, 0.05, 0.5, 1], design.channels)
            samples = np.where(changes.cumsum(axis=0) % 2, design.sample_min, samples)
        cap = draws.choice([least_cap, draws.integers(least_cap, design.packet_bytes + 2)])
        yield samples, int(cap), int(draws.integers(1, 2**design.K))


def assert_true(design, samples, decoded, worst_error, exact):
    is_missing = (samples == design.sample_min) & design.missing
    if design.missing:
        assert np.array_equal(decoded == design.sample_min, is_missing)
    readings = samples.clip(design.sample_min + design.missing, design.sample_max)
    errors = np.where(is_missing, 0, np.abs(decoded - readings))
    assert (errors <= np.where(exact, 0, worst_error)).all()


def drawn_stream(seed):
    return random_sensor(seed) if seed % 4 else random_stream(seed)


@pytest.mark.parametrize("seed", mostly_wide(range(160), range(12)))
def test_the_rule_in_python(seed):
    stream = drawn_stream(seed)
    for samples, cap, paths in drawn_cases(stream, seed):
        packets = stream.compress(samples, max_bytes=cap)
        assert all(0 < len(packet) <= min(cap, stream.design.packet_bytes) for packet in packets)
        block = stream.decompress(subset(packets, paths))
        assert block.status == "ok"
        decoded = block.samples.reshape(samples.shape)
        assert_true(stream.design, samples, decoded, block.worst_error, block.exact)


# For each case it reads a cap, a set of paths and a block, and prints what the other end gets.
ROUND_TRIP = """
#include <stdio.h>
#include "drawn.h"

int main(int argc, char **argv)
{
    static drawn_sample_t samples[DRAWN_BLOCK * DRAWN_CHANNELS];
    static uint8_t bytes[DRAWN_DESCRIPTIONS][DRAWN_MAX_PACKET_BYTES];
    FILE *const cases = fopen(argv[argc - 1], "r");
    long long cap, paths, value;

    while (fscanf(cases, "%lld %lld", &cap, &paths) == 2) {
        uint8_t *packets[DRAWN_DESCRIPTIONS];
        const uint8_t *arrived[DRAWN_DESCRIPTIONS];
        size_t lengths[DRAWN_DESCRIPTIONS];
        drawn_report_t report;

        for (int t = 0; t < DRAWN_BLOCK * DRAWN_CHANNELS; t++) {
            samples[t] = (drawn_sample_t)(fscanf(cases, "%lld", &value) == 1 ? value : 0);
        }
        for (int i = 0; i < DRAWN_DESCRIPTIONS; i++) {
            packets[i] = bytes[i];
            arrived[i] = ((paths >> i) & 1) ? bytes[i] : NULL;
        }
        drawn_compress_within(samples, (size_t)cap, 0u, packets, lengths);
        for (int i = 0; i < DRAWN_DESCRIPTIONS; i++) {
            printf("%zu ", lengths[i]);
        }
        printf("%d ", (int)drawn_decompress(arrived, lengths, samples, &report));
        printf("%lu %u", (unsigned long)report.worst_error, (unsigned int)report.exact);
        for (int t = 0; t < DRAWN_BLOCK * DRAWN_CHANNELS; t++) {
            printf(" %lld", (long long)samples[t]);
        }
        printf("\\n");
    }
    return fclose(cases);
}
"""


@pytest.mark.parametrize("seed", mostly_wide(range(24), [1, 2]))
def test_the_rule_in_c(seed, tmp_path):
    stream = random_sensor(seed)
    design, least_cap = stream.design, layout_in(stream).min_packet_bytes
    cases = [
        (samples.clip(design.sample_min, design.sample_max), cap, paths)
        for samples, usual, paths in drawn_cases(stream, seed)
        for cap in (usual, usual % least_cap)
    ]
    rows = [[cap, paths, *samples.ravel().tolist()] for samples, cap, paths in cases]
    (tmp_path / "cases").write_text("\n".join(" ".join(map(str, row)) for row in rows))
    (tmp_path / "main.c").write_text(ROUND_TRIP)
    write_c(stream, tmp_path)
    run(*sanitizing("cc"), *STRICT, "-O0", "main.c", "-o", "main.exe", cwd=tmp_path)
    lines = run(tmp_path / "main.exe", tmp_path / "cases").splitlines()
    for (samples, cap, paths), line in zip(cases, lines, strict=True):
        numbers = list(map(int, line.split()))
        lengths, (status, worst_error, exact, *decoded) = numbers[: design.K], numbers[design.K :]
        assert max(lengths) <= cap
        assert min(lengths) > 0 or cap < least_cap
        if any(subset(lengths, paths)):
            assert status == 0
            flags = [exact >> channel & 1 for channel in range(design.channels)]
            assert_true(design, samples, np.reshape(decoded, samples.shape), worst_error, flags)


@pytest.mark.parametrize("seed", mostly_wide(range(60), range(4)))
def test_damaged_packets_are_safe_one_at_a_time_and_many_at_once(seed):
    stream, draws = random_sensor(seed), random.Random(seed)
    design = stream.design
    sent = [stream.compress(samples) for samples, _, _ in drawn_cases(stream, seed)]
    sets = [given for one in sent[::5] for given in damaged_sets(one, sent[0], draws)]
    blocks = stream.decompress_all(sets)
    assert blocks == list(map(stream.decompress, sets))
    for block in blocks:
        assert design.sample_min <= block.samples.min() <= block.samples.max() <= design.sample_max
        assert block.status == "ok" or not any(block.exact)


def walk(frames, channels, size):
    steps = np.random.default_rng(0).normal(0, size, (frames, channels))
    return np.rint(steps.cumsum(axis=0)).astype(int)


def test_a_run_of_missing_readings_costs_about_two_bytes_and_no_precision():
    keys = {"block": 30, "channels": 3, "packet_bytes": 51}
    plain, stream = stream_of("tagged", **keys), stream_of("tagged", missing=True, **keys)
    whole = walk(6000, 3, 40)
    holed = whole.copy().reshape(-1, 30, 3)
    holed[:, 11:15, 1] = stream.design.sample_min
    holed = holed.reshape(-1, 3)

    def mean_step(one, samples):
        return np.mean([block.step for block in one.decompress_all(one.compress_all(samples))])

    def mean_bytes(one, samples):
        lossless = mdsq.Stream(changed(one.design, tolerance=0, packet_bytes=150))
        return np.mean([len(packets[0]) for packets in lossless.compress_all(samples)])

    assert mean_bytes(stream, whole) <= mean_bytes(plain, whole) + 0.6  # four bits
    assert mean_bytes(stream, holed) <= mean_bytes(stream, whole) + 2
    assert mean_step(stream, holed) <= 1.2 * mean_step(plain, whole)


def test_a_flag_and_a_constant_are_exact_in_each_packet_beside_a_loud_channel():
    stream = stream_of("sensor")
    samples = np.column_stack([walk(15, 1, 900), np.full(15, 12345), np.arange(15) // 4 % 2])
    for path in range(2):
        block = stream.decompress(subset(stream.compress(samples), 1 << path))
        assert block.worst_error > 10
        assert block.exact == (False, True, True)
        assert np.array_equal(block.samples[:, 1:], samples[:, 1:])


def test_an_exact_field_that_cannot_fit_says_so_and_leaves_room_for_the_next():
    stream = stream_of("sensor", fields=[FLAG | {"name": "noise"}, FLAG])
    noise = np.random.default_rng(0).integers(-19000, 19000, 15)
    block = stream.decompress(stream.compress(np.column_stack([noise, np.arange(15) // 9])))
    assert block.exact == (False, True)
    assert 0 < np.abs(block.samples[:, 0] - noise).max() <= block.worst_error


def test_exact_fields_that_can_never_fit_are_named():
    with pytest.raises(mdsq.Error, match=r"(?s)with 'pump' exact.*Use packet_bytes: \d+ or more"):
        stream_of("sensor", packet_bytes=12)


def test_values_are_nan_where_readings_are_missing():
    stream = stream_of("sensor")
    with pytest.warns(UserWarning, match=r"clamped 1 value to its range, -199\.99 to 200\.00"):
        samples = stream.to_samples([[np.nan, 100002, 1], [-500, np.nan, 0]])
    assert samples.tolist() == [[-20000, 1, 1], [-19999, -20000, 0]]
    expected = [[np.nan, 100002, 1], [-199.99, np.nan, 0]]
    assert np.array_equal(stream.to_values(samples), expected, equal_nan=True)
    with pytest.raises(mdsq.Error, match="missing: true"):
        stream_of("spaced").to_samples([np.nan, 0])


def test_a_decimal_tie_goes_up():
    assert stream_of("sensor").to_samples([16.025, 100001, -0.5]).tolist() == [1603, 1, 0]


@pytest.mark.parametrize("key", ["tagged", "sensor", "roomy"])
def test_a_cap_below_the_least_names_the_least(key):
    stream = stream_of(key)
    least = layout_in(stream).min_packet_bytes
    samples = np.zeros((stream.design.block, stream.design.channels))
    for call in (stream.compress, stream.compress_all, stream.sender().put):
        with pytest.raises(mdsq.Error, match=f"Use {least} or more"):
            call(samples, max_bytes=least - 1)


def test_a_packet_that_was_held_from_before_the_cap_fell_is_not_sent():
    sender, samples = stream_of("tagged", spacing=1).sender(), walk(32, 1, 900)
    sender.put(samples)
    first, held = sender.put(samples, max_bytes=11)
    assert len(first) <= 11
    assert held is None
    assert all(0 < len(packet) <= 11 for packet in sender.put(samples, max_bytes=11))


def test_encode_takes_holes_and_a_cap(cli):
    rows = [
        f"{n * n * 37 % 900},{'' if n == 5 else -9999 if n == 9 else n * 7 % 11}" for n in range(32)
    ]
    Path("log.csv").write_text("\n".join(["a,b", *rows]))
    command = "encode -K 2 -M 1 --block 16 --channels 2 --packet-bytes 40 --missing log.csv"
    packets = list(
        map(bytes.fromhex, cli.ok(command, "--na-value=-9999", "--max-bytes=20").split())
    )
    assert 15 < max(map(len, packets)) <= 20
    design = mdsq.StreamDesign(K=2, M=1, block=16, channels=2, packet_bytes=40, missing=True)
    samples = mdsq.Stream(design).decompress(packets[:2]).samples
    assert np.argwhere(samples == design.sample_min).tolist() == [[5, 1], [9, 1]]
    assert "--max-bytes is 5, but a block of this design can need 10" in cli.refuses(
        command, "--max-bytes=5"
    )
