"""``--format flat``: a sample codec as two plain C arrays."""

import numpy as np

from .._base.errors import Error
from .._base.limits import MAX_FLAT_BITS
from .._c.render import render
from .._c.types import storage_bits, storage_for
from .._codec.codec import Codec, table_of
from .sides import side_values

_LINE = 88  # characters of numbers in a line


def flat_header(codec: Codec) -> str:
    design, table = codec.design, table_of(codec)
    ends, top = (design.sample_min, design.sample_max), 2**table.bits - 1
    if table.grid.span >> MAX_FLAT_BITS:
        raise Error(
            f"--format flat takes samples of up to {MAX_FLAT_BITS} bits, but the range of "
            f"{design.name} has {table.grid.span + 1:,} values.\n"
            "Narrow the range, or use --format c, whose tables do not grow with it."
        )
    indices = codec.encode(np.arange(design.sample_min, design.sample_max + 1))
    count = top + 1 if table.bits <= MAX_FLAT_BITS else int(indices.max()) + 1
    values = [side_values(codec, path, np.arange(count)).tolist() for path in range(table.K)]
    bits = indices.size * storage_bits(0, top) + table.K * count * storage_bits(*ends)
    signed = design.sample_min < 0
    return render(
        "exports/flat.h.j2",
        design.name,
        design=design,
        fingerprint=codec.fingerprint,
        sample_ends=[end if end.isdigit() else f"({end})" for end in map(_constant, ends)],
        sample_count=len(indices),
        index_count=count,
        covers_every_index=count > top,
        table_bytes=bits // 8,
        sample_type=storage_for(*ends),
        index_type=storage_for(0, top),
        index_lines=_tuple_lines(_spelt(indices.ravel().tolist(), signed=False), table.K),
        value_lines=[_lines(_spelt(row, signed)) for row in values],
    )


def _constant(value: int) -> str:
    """C has no negative literals, and 2147483648 does not fit int32_t."""
    return "-2147483647 - 1" if value == -(2**31) else str(value)


def _spelt(values: list[int], signed: bool) -> list[str]:
    words = list(map(_constant, values)) if signed else [f"{value}u" for value in values]
    width = max(map(len, words))
    return [word.rjust(width) for word in words]


def _lines(items: list[str]) -> list[str]:
    """A power of two of equally wide items in each line, so that a reader can count along."""
    step = 1 << (max(1, _LINE // (len(items[0]) + 2)).bit_length() - 1)
    return [", ".join(items[at : at + step]) + "," for at in range(0, len(items), step)]


def _tuple_lines(words: list[str], K: int) -> list[str]:
    rows = (words[at : at + K] for at in range(0, len(words), K))
    if K * (len(words[0]) + 2) <= _LINE:
        return _lines([f"{{{', '.join(row)}}}" for row in rows])
    return ["{" + "\n     ".join(_lines(row)).removesuffix(",") + "}," for row in rows]
