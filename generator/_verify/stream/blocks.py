"""Seeded test blocks, of shape (block, channels), that exercise the encoder's branches."""

from math import log2
from random import Random

import numpy as np

from ..._base.arrays import Array, Ints
from ..._c.samples import type_range
from ..._stream.design import StreamDesign


def _bulk(draws: Random) -> np.random.Generator:
    return np.random.default_rng(draws.getrandbits(32))


def _coloured(count: int, draws: Random) -> Array:
    """Makes noise with random resonances, so that every predictor is chosen at times."""
    delays = np.exp(-1j * np.linspace(0, np.pi, count + 1))
    spectrum = np.fft.rfft(_bulk(draws).normal(size=2 * count))
    for _ in range(draws.randrange(3)):
        radius, angle = 0.997 - 0.6 * draws.random() ** 3, np.pi * draws.random() ** 2
        spectrum /= abs(1 - 2 * radius * np.cos(angle) * delays + (radius * delays) ** 2)
    wave = np.fft.irfft(spectrum)[:count]
    return np.asarray(wave / abs(wave).max())


def shape_of(count: int, draws: Random) -> Array:
    """Draws one channel's waveform, with values from -1 to 1."""
    time, at, sign = np.arange(count), draws.randrange(count), draws.choice([-1, 1])
    match draws.randrange(14):
        case 0:
            return np.where(time % 2, sign, -sign)
        case 1:
            return np.where(time == at, sign, -sign)
        case 2:
            return np.where(time < at, sign, -sign)
        case 3:
            return _bulk(draws).choice([-1, 1], count)
        case 4:
            return np.linspace(-sign, sign, count)
        case 5:
            wave = _coloured(count, draws)
            return np.where((time - at) * sign < 0, wave / 2 ** draws.uniform(2, 12), wave)
        case _:
            return _coloured(count, draws)


def waves(design: StreamDesign, count: int) -> Ints:
    """``count`` blocks of coloured noise that swings over an eighth of the range."""
    draws, least, most = Random(0), design.sample_min, design.sample_max
    rows = [_coloured(design.block, draws) for _ in range(count * design.channels)]
    shapes = np.reshape(rows, (count, design.channels, -1)).transpose(0, 2, 1)
    return np.asarray(np.rint((least + most) / 2 + shapes * (most - least) / 16), dtype=np.int64)


def extreme_blocks(design: StreamDesign) -> Ints:
    """Makes blocks at the limits of the range and of the C type: four varying, three constant."""
    shape, least, most = (design.block, design.channels), design.sample_min, design.sample_max
    (floor, ceiling), draws = type_range(design), np.random.default_rng(0)
    beyond = np.clip([floor, least - 1, least, most, most + 1, ceiling], floor, ceiling)
    spike = np.full(shape, least)
    spike[-1] = most
    blocks = [
        draws.integers(least, most + 1, shape),
        draws.choice(beyond, shape),
        np.resize(np.repeat([least, most], design.channels), shape),
        spike,
        *(np.full(shape, value) for value in (0, floor, ceiling)),
    ]
    return np.array(blocks, dtype=np.int64)


def drawn_blocks(design: StreamDesign, count: int, draws: Random) -> Ints:
    """Draws blocks of any amplitude, anywhere in the range or across one of its ends.

    Some channels are constant, and some have an outlier or missing readings.
    """
    least, span, bulk = design.sample_min, design.sample_max - design.sample_min, _bulk(draws)
    each = (count, design.channels, 1)
    shapes = np.array([shape_of(design.block, draws) for _ in range(min(count * each[1], 1024))])
    sizes = 2 ** bulk.uniform(-1, log2(span + 1) + 0.5, (count, 1, 1))
    sizes = sizes * np.where(bulk.random(each) < 0.25, bulk.random(each) ** 4, 1)
    near_middle = (1 + bulk.uniform(-1, 1, each) ** 9) / 2
    centres = np.choose(bulk.integers(5, size=each), [0, 1, bulk.random(each), *[near_middle] * 2])
    offsets = span * centres + sizes * shapes[bulk.integers(len(shapes), size=each[:2])]
    strays = bulk.random(offsets.shape) < 0.1 / design.block
    offsets[strays] = bulk.uniform(0, span, np.count_nonzero(strays))
    samples = np.rint(least + offsets).clip(*type_range(design)).transpose(0, 2, 1)
    if design.missing:
        samples = np.where(_gaps(samples.shape, bulk), least, samples)
    return np.asarray(samples, dtype=np.int64)


def _gaps(shape: tuple[int, ...], bulk: np.random.Generator) -> Array:
    """Draws where readings are missing: mostly nowhere, and else in runs or at random."""
    count, block, channels = shape
    chance_of_change = bulk.choice([0, 0, 0, 2 / block, 0.5], (count, 1, channels))
    return np.asarray((bulk.random(shape) < chance_of_change).cumsum(axis=1) % 2 == 1)
