"""The generated C against Python, under AddressSanitizer and UBSan."""

import os

import numpy as np
import pytest
from mdsq._verify.sample.questions import SampleOperation

from tests.support.designs import EVERY_FORM, OPTIMIZED, codec_of, random_codec
from tests.support.matrices import mostly_wide
from tests.support.targets import checked
from tests.support.toolchains import STRICT, sanitizing, tool


def check(codec, folder, compiler, split=False):
    # MinGW has no sanitizers, but its 32-bit long is worth trying.
    command = [tool(compiler), "-std=c99"] if os.name == "nt" else sanitizing(compiler)
    check_wild_indices(codec, checked([*command, *STRICT], codec, folder, 2**20, split))


def check_wild_indices(codec, probe):
    """Bits above index_bits, and above K in the mask, give some sample in range."""
    design, draws, count = codec.design, np.random.default_rng(0), 300
    shifts = draws.integers(0, 32, (count, 1))
    words = draws.integers(0, 2**32, (count, 1 + design.K)) >> shifts
    words[::3] = 2**32 - 1 - draws.integers(0, 2, words[::3].shape)
    request = np.concatenate([[SampleOperation.DECODE, 1, count], words.ravel()])
    reply = probe.reply(request.astype(np.uint32))
    samples = reply.view(np.int32 if design.sample_min < 0 else np.uint32)[1::2]
    assert len(samples) == count
    assert design.sample_min <= samples.min()
    assert samples.max() <= design.sample_max


@pytest.mark.parametrize(("key", "optimize"), mostly_wide(OPTIMIZED, EVERY_FORM))
def test_matrix(key, optimize, tmp_path):
    check(codec_of(key, optimize=optimize), tmp_path, "cc")


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(30))
def test_random_designs(seed, tmp_path):
    check(random_codec(seed), tmp_path, "clang" if seed % 2 else "cc", split=seed % 3 == 0)
