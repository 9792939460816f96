"""Cycles on a simulated ATmega328P, timed with Timer1."""

from pathlib import Path

import mdsq
import numpy as np
from mdsq._verify.elf import flash_bytes
from mdsq._verify.simavr import chip_of, console_source, flash_image, simulate

from tests.support.reference import flags
from tests.support.toolchains import AVR, run, tool

from .emulated import BLOCK, mean_by_count, samples_of, write_wrappers

_MAIN = """
#include "codec.h"
void encode(codec_sample_t, codec_index_t *);
int decode(const codec_index_t *, codec_mask_t, codec_sample_t *);
static const codec_sample_t samples[] = {{{samples}}};
#define TIMED(call) ({{ TCNT1 = 0; call; TCNT1; }})

int main(void)
{{
    TCCR1B = 1;
    const uint16_t idle = TIMED((void)0);
    for (unsigned mask = 0; mask < {sets}; mask++) {{ /* mask 0 stands for encode */
        uint32_t cycles = 0, sum = 0;
        for (unsigned t = 0; t < {count}; t++) {{
            static codec_index_t x[8];
            static codec_sample_t sample;
            const uint16_t encoding = TIMED(encode(samples[t], x));
            cycles += (mask ? TIMED(decode(x, mask, &sample)) : encoding) - idle;
            sum += mask ? (uint16_t)sample : x[0];
        }}
        put(cycles);
        put(sum);
    }}
    halt();
}}
"""


def cycles(codec: mdsq.Codec, folder: Path) -> tuple[float, float, int]:
    """Of encode, of decode for the dearest count, and their flash, for the folder's codec.h."""
    K, samples = codec.design.K, samples_of(codec)
    main = _MAIN.format(samples=",".join(map(str, samples)), sets=2**K, count=BLOCK)
    (folder / "main.c").write_text(console_source() + main)
    command = [tool("avr-gcc"), *AVR, "-std=gnu99", write_wrappers(folder, ["encode", "decode"])]
    run(*command, "main.c", "-o", "timed.elf", cwd=folder)
    alone = ["-nostartfiles", "-Wl,--entry=encode", "-Wl,--undefined=decode"]
    run(*command, *alone, "-o", "alone.elf", cwd=folder)

    timed = folder / "timed.elf"
    values = simulate(chip_of(timed), flash_image(timed), folder, timed)
    totals, sums = np.reshape(values, (-1, 2)).T
    indices = codec.encode(samples)
    decoded = [codec.decode(indices, flags(mask, K)) for mask in range(1, 2**K)]
    assert sums.tolist() == [indices[:, 0].sum(), *((own % 2**16).sum() for own in decoded)]
    by_count = mean_by_count(dict(enumerate(totals[1:] / BLOCK, 1)))
    return totals[0] / BLOCK, max(by_count), flash_bytes(folder / "alone.elf")
