"""``--format flat`` and ``--format csv``: a sample codec as lookup tables, in C or as rows."""

import numpy as np

from .._base.arrays import Array, Ints
from .._base.errors import Error
from .._base.limits import MAX_EXPORTED_CELLS, MAX_EXPORTED_NUMBERS, MAX_FLAT_BITS
from .._c.render import render
from .._c.samples import plan_range
from .._c.syntax import literal
from .._c.types import storage_bits, storage_for
from .._files.marks import CSV_COLUMNS
from .._sample.codec import Codec, table_of

_LINE = 88  # characters of numbers in a line
_PIECE = 2**14  # rows at a time, which bounds the Python integers that are alive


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
    """Lays out equally wide items with a power of two to a line, so a reader can count along."""
    step = 1 << (max(1, _LINE // (len(items[0]) + 2)).bit_length() - 1)
    return [", ".join(items[at : at + step]) + "," for at in range(0, len(items), step)]


def _tuple_lines(words: list[str], K: int) -> list[str]:
    rows = (words[at : at + K] for at in range(0, len(words), K))
    if K * (len(words[0]) + 2) <= _LINE:
        return _lines([f"{{{', '.join(row)}}}" for row in rows])
    return ["{" + "\n     ".join(_lines(row)).removesuffix(",") + "}," for row in rows]


def cells_csv(codec: Codec) -> str:
    design, table = codec.design, table_of(codec)
    grid, paths = table.grid, range(table.K)
    names = [*CSV_COLUMNS, *(f"{column}_{path}" for column in ("index", "value") for path in paths)]
    count = grid.last_cell + 1
    most = min(MAX_EXPORTED_CELLS, MAX_EXPORTED_NUMBERS // len(names))
    if count > most:
        raise Error(
            f"--format csv takes up to {most:,} cells at K = {table.K}, but {design.name} has "
            f"{count:,}.\nUse a larger step or a narrower range, or --format json, which holds "
            "one period of the cells."
        )
    layout = ",".join(["%d"] * len(names)) + "\n"
    parts = [",".join(names) + "\n"]
    for start in range(0, count, _PIECE):
        cells = np.arange(start, min(start + _PIECE, count))
        first = grid.start(cells) + design.sample_min
        last = np.minimum(first + grid.width(cells) - 1, design.sample_max)
        indices = codec.encode(first)
        sides = [side_values(codec, path, indices[:, path]) for path in paths]
        rows = np.column_stack([cells, first, last, codec.decode(indices), indices, *sides])
        parts.append(layout * len(rows) % tuple(rows.ravel().tolist()))
    return "".join(parts)


def side_values(codec: Codec, path: int, indices: Array) -> Ints:
    """The sample that each of ``indices`` decodes to, when only ``path`` arrives."""
    K = codec.design.K
    return codec.decode(np.broadcast_to(indices[:, None], (len(indices), K)), np.arange(K) == path)
