"""``--format flat``: a sample codec as two plain C arrays."""

import numpy as np

from .._base.errors import Error
from .._base.limits import MAX_FLAT_BITS
from .._c.render import render
from .._c.samples import plan_range
from .._c.syntax import literal
from .._c.types import storage_bits, storage_for
from .._sample.codec import Codec, table_of
from .cells import side_values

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
    samples, index_type = plan_range(design, "uint32_t"), storage_for(0, top)
    return render(
        "exports/flat.h.j2",
        design.name,
        design=design,
        fingerprint=codec.fingerprint,
        samples=samples,
        sample_count=len(indices),
        index_count=count,
        covers_every_index=count > top,
        table_bytes=bits // 8,
        index_type=index_type,
        index_lines=_tuple_lines(_literals(indices.ravel().tolist(), index_type), table.K),
        value_lines=[_lines(_literals(row, samples.type)) for row in values],
    )


def _literals(values: list[int], type_name: str) -> list[str]:
    words = [literal(value, type_name) for value in values]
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
