"""The two baselines, as functions that take the place of those in a header named ``codec``."""

import mdsq
import numpy as np

from tests.support.toolchains import c_of


def _rows(matrix: np.ndarray) -> str:
    return ",\n".join("{" + ",".join(map(str, row)) + "}" for row in matrix.tolist())


def _opening(codec: mdsq.Codec, *functions: str) -> str:
    """The generated header, with ``functions`` renamed out of the way."""
    design = codec.design
    renamed = "".join(f"#define codec_{name} generated_{name}\n" for name in functions)
    restored = "".join(f"#undef codec_{name}\n" for name in functions)
    return f"""#pragma once
{renamed}{c_of(codec)["codec.h"]}{restored}
#define K {design.K}
#define M {design.M}
#define LEAST ((int32_t){design.sample_min})
#define MOST ((int32_t){design.sample_max})
#define STEP ((int32_t){design.step})
#define ZETA (M * STEP)
static inline int32_t clamp(int32_t v) {{ return v < LEAST ? LEAST : v > MOST ? MOST : v; }}
"""


def flat(codec: mdsq.Codec) -> str:
    """One table row for each sample. It only encodes."""
    design = codec.design
    table = codec.encode(np.arange(design.sample_min, design.sample_max + 1))
    copies = " ".join(f"indices[{i}] = row[{i}];" for i in range(design.K))
    return f"""{_opening(codec, "encode")}
static const uint16_t table[][K] = {{{_rows(table)}}};
static inline void codec_encode(codec_sample_t sample, codec_index_t *indices)
{{
    const uint16_t *row = table[clamp(sample) - LEAST];
    {copies}
}}
"""


def plain(codec: mdsq.Codec) -> str:
    """The equations typed into C, with ``/``, ``%`` and a search of the labels."""
    return f"""{_opening(codec, "encode", "decode")}
static const int8_t labels[M][K] = {{{_rows(codec.labels)}}};
static const int8_t bias[K] = {_rows(codec.bias[None])};

static inline void codec_encode(codec_sample_t sample, codec_index_t *indices)
{{
    const uint32_t offset = clamp(sample) - LEAST, z = offset / ZETA, j = offset % ZETA / STEP;
    for (uint32_t i = 0; i < K; i++)
        indices[(z + i) % K] = labels[j][i] + (z + i) / K - bias[(z + i) % K];
}}

static inline int codec_decode(const codec_index_t *indices, codec_mask_t received,
                               codec_sample_t *sample)
{{
    int32_t count = 0, sum = 0, z = 0;
    for (int i = 0; i < K; i++)
        if (received >> i & 1) {{
            const int32_t x = (int32_t)indices[i] + bias[i];
            count++, z += x, sum += K * x + i;
        }}
    if (count == 0) return *sample = (LEAST + MOST + 1) >> 1, 1;
    for (int j = 0; count == K && z >= 0 && j < M; j++) {{
        uint32_t i = 0;
        while (i < K && (int32_t)indices[(z + i) % K] + bias[(z + i) % K]
                            == labels[j][i] + (int32_t)((z + i) / K)) i++;
        if (i == K) return *sample = clamp(LEAST + z * ZETA + j * STEP + STEP / 2), 0;
    }}
    const int32_t total = ZETA * (2 * sum - count * (K - 2));
    if (count == K) return *sample = clamp(LEAST + total / (2 * K)), 2;
    return *sample = clamp(LEAST + total / (2 * (K == 2 ? 1 : count))), 0;
}}
"""
