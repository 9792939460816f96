"""Warnings about a table that was read, but perhaps not as its writer meant it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from .._base.arrays import Floats
from .._base.text import counted, quoted
from .._input.table.cells import SI_UNIT, has_digit, is_number
from .._input.table.columns import TextColumn, TextTable
from .._input.table.rows import HEAD_LINES

# A count of samples, as a preamble or a side panel states it. The last form is Audacity's.
_STATED_LENGTH = re.compile(
    r"(?im)^\W*(?:record length|(?:number of |no\. of |total |data )?(?:points|samples))"
    r"[\t ,:=]+(?:points[ :]+)?([0-9][0-9.e+]*)(?![^\s])(?! *[a-z]*/)|^length\D*([0-9]+) samples"
)
# What loggers write for a failed reading: nines, Campbell's -7999, a DS18B20's -127, and the
# ends of 16 bits, perhaps scaled.
_SENTINEL = re.compile(
    r"-99(\.9+)?|-?999+(\.9+)?|-[67]999|-127|-?32?\.?7\.?6\.?[78]|6\.?5\.?5\.?3\.?5"
)
_SENTINEL_DISTANCE = 2  # from the other values, in spans of those


def table_warnings(table: TextTable, coded: list[TextColumn], frames: int) -> list[str]:
    """Warns of a heading that does not agree with the rows, and of doubtful numbers."""
    names = [f"{table.doubt}. Check the channels."] if table.doubt else []
    return (
        names + _length_warnings(table, frames) + _point_warnings(coded) + _ending_warnings(coded)
    )


def _ending_warnings(coded: list[TextColumn]) -> list[str]:
    """Warns of words after a number that vary. They may be states, or units that are not known."""
    return [
        f"column {quoted(column.name)} has both {quoted(column.shape.endings[0])} and "
        f"{quoted(column.shape.endings[1])} after its numbers, which are taken as they stand. "
        "If those are units, save the file with one unit."
        for column in coded
        if column.shape.endings
    ]


def _length_warnings(table: TextTable, frames: int) -> list[str]:
    """Warns of a heading that states another count of rows than the table has."""
    panel = [islice(column, HEAD_LINES) for column in table.columns if column.set_aside]
    rows = [*(fields for _, fields in table.preamble), *zip(*panel, strict=True)]
    lengths = []
    for found in _STATED_LENGTH.finditer("\n".join(" ".join(row).strip() for row in rows)):
        with suppress(ValueError, OverflowError):
            lengths.append(int(float(found[1] or found[2])))
    lengths = [length for length in lengths if 0 < length < 2**63]
    # An instrument that writes in segments states the length of one.
    if lengths and all(frames % length and table.count != length for length in lengths):
        return [f"its header counts {counted(lengths[0], 'row')}, but it has {frames:,}."]
    return []


def _point_warnings(coded: list[TextColumn]) -> list[str]:
    """Warns of a column with only values like 1.234, where others have a decimal comma."""
    if not any(re.search(r"[0-9],[0-9]", column.blocks[0]) for column in coded):
        return []
    return [
        f"column {quoted(column.name)} is read with a decimal point, though others have a comma. "
        "If the point groups thousands, save the file without it."
        for column in coded
        if re.fullmatch(r"(?:[-+]?[1-9][0-9]{0,2}\.[0-9]{3}(?:\n|$))+", column.blocks[0])
    ]


def unit_warnings(texts: list[TextColumn]) -> Iterator[str]:
    """Warns of each column of units whose prefix changes."""
    for text in texts:
        cells = {cell.rstrip(",;)]>") for cell in set(text.blocks[0].split("\n"))}
        if 2 * sum(map(bool, map(SI_UNIT.fullmatch, cells))) <= len(cells):
            continue
        spellings: dict[str, str] = {}
        for unit in filter(None, (SI_UNIT.fullmatch(cell.rstrip(",;)]>")) for cell in text)):
            if (other := spellings.setdefault(unit[2], unit[0])) != unit[0]:
                both = " and ".join(sorted([unit[0], other]))
                yield (
                    f"column {quoted(text.name)} has both {both}, but the numbers are taken as "
                    "they stand. Save the file with one unit."
                )
                break


def number_warnings(texts: list[TextColumn], rows: int) -> Iterator[str]:
    """Warns of each column of text that holds numbers which the user may want."""
    number = r"(?m)^(?:[-+]?[0-9]|[A-Za-z]+[0-9]{2,}$)"
    for text in texts:
        numbers = sum(len(re.findall(number, block)) for block in text.blocks)
        starts_without = not any(map(has_digit, islice(text, HEAD_LINES)))
        come_late = numbers and starts_without and is_number(text[rows - 1])
        if come_late or (2 * numbers > rows and not text.heading):
            name = quoted(text.name)
            yield f"column {name} has numbers, but was taken for text, and is not coded."


def sentinel_warnings(name: str, values: Floats) -> list[str]:
    """Warns of a value such as -9999 that lies far from all the others."""
    warnings = []
    for end in {np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)}:
        if not _SENTINEL.fullmatch(f"{end:.12g}"):
            continue
        others = values[np.isfinite(values) & (values != end)]
        if len(others) and np.abs(others - end).min() > _SENTINEL_DISTANCE * np.ptp(others) > 0:
            rows = counted(int((values == end).sum()), "row")
            warnings.append(
                f"column {quoted(name)} has {end:.12g} in {rows}, far from its other values. "
                f"If that marks a missing reading, pass --na-value {end:.12g}."
            )
    return warnings
