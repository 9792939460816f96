"""A small link and its packets, from the library's compress and decompress."""

import io
from pathlib import Path

import mdsq
import numpy as np

RADIO = {"K": 2, "M": 1, "block": 16, "packet_bytes": 20}
SIGNAL = np.rint(3000 * np.sin(np.arange(400) / 3) * np.sin(np.arange(400) / 41)).astype(int)


def design(name="radio.yaml", **changes):
    text = "".join(f"{key}: {value}\n" for key, value in (RADIO | changes).items())
    Path(name).write_text(text, encoding="utf-8")
    return mdsq.load_stream(name)


def noise(blocks, seed=0):
    """A signal in which no two blocks of RADIO are alike."""
    return np.random.default_rng(seed).integers(-3000, 3000, blocks * RADIO["block"])


def blocks_of(stream, samples=SIGNAL, first=0):
    pieces = samples.reshape(-1, stream.design.block, stream.design.channels)
    return [stream.compress(piece, number) for number, piece in enumerate(pieces, first)]


def text_of(blocks):
    return "".join(f"{packet.hex() if packet else '-'}\n" for block in blocks for packet in block)


def heard(stream, blocks):
    """Block by block. Where nothing came, the last sample is held."""
    parts = []
    for packets in blocks:
        is_held = parts and not any(packets)
        samples = stream.decompress(packets).samples
        parts.append(parts[-1][-1:].repeat(len(samples), axis=0) if is_held else samples)
    return np.concatenate(parts)


def numbers(text, **options):
    return np.loadtxt(io.StringIO(text), delimiter=",", **options)


def decoded(cli, text, options=""):
    """The samples and the messages of a log that is taken."""
    Path("log.txt").write_text(text, encoding="utf-8")
    result = cli(f"decode radio.yaml log.txt {options}")
    assert result.status == 0, result.err
    return numbers(result.out).tolist(), result.err


def refusal(cli, text, options=""):
    Path("log.txt").write_text(text, encoding="utf-8")
    return cli.refuses(f"decode radio.yaml log.txt {options}")
