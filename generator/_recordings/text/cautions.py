"""What a text that could be read leaves in doubt."""

import re
from contextlib import suppress
from itertools import islice, takewhile

from ..._base.text import counted, quoted
from ..numbers import has_digit, is_number, outline
from ..words import LENGTH, PREFIXED_UNIT, is_named_time
from .frames import turns_in
from .header import is_header, is_units
from .layout import TextLayout
from .shapes import Kind, numeric_fields
from .table import Columns

_ROWS = 600  # that are looked at


def passed_over(layout: TextLayout) -> list[str]:
    """A note of the lines above the data, if one has numbers and no header comes after it."""
    rows = [fields for _, fields, _ in layout.preamble]
    below = takewhile(lambda fields: fields != layout.header, reversed(rows))
    numeric = numeric_fields(layout.shapes)
    doubtful = (own for own in below if not (is_header(own, numeric) and is_units(own, numeric)))
    if any("0" in outline(" ".join(own)) for own in doubtful):
        return [f"{counted(len(rows), 'line')} above the data, up to line {layout.preamble[-1][0]}"]
    return []


def table_doubts(table: Columns, frames: int, of_columns: bool) -> list[str]:
    doubts = [f"{table.layout.doubt}. Check the channels."] * bool(table.layout.doubt)
    stated = _stated_lengths(table)
    # An instrument that writes in segments states the length of one.
    if stated and all(frames % length and table.count != length for length in stated):
        doubts.append(f"its header counts {counted(stated[0], 'row')}, but it has {frames:,}.")
    for c, column in enumerate(table.columns):
        name = f"column {quoted(column.name or str(c))}"
        if column.kind not in (Kind.TEXT, Kind.EMPTY) or is_named_time(column.name):
            continue
        fields = list(islice(column, _ROWS))
        if len(fields) > 7 and (count := turns_in(fields)):
            doubts.append(
                f"{count} words take turns in {name}. If each stands for a sensor, their samples "
                "are mixed: give each a column or a file of its own."
            )
        if units := _mixed_units(column.blocks):
            doubts.append(f"{name} has both {units}, but the numbers are taken as they stand.")
        numbers = sum(
            len(re.findall(r"(?m)^(?:[-+]?[0-9]|[A-Za-z]+[0-9]{2,}$)", block))
            for block in column.blocks
        )
        is_late = numbers and not any(map(has_digit, fields)) and is_number(column[table.count - 1])
        if of_columns and (is_late or (2 * numbers > table.count and not column.name)):
            doubts.append(f"{name} has numbers, but was taken for text, and is not coded.")
    return doubts


def _mixed_units(blocks: list[str]) -> str:
    """Such as "V and mV", from a meter that changes its range."""
    units: dict[str, set[str]] = {}
    for block in blocks:
        for found in filter(None, map(PREFIXED_UNIT.fullmatch, set(block.split("\n")))):
            units.setdefault(found[2], set()).add(found[1] + found[2])
    return next((" and ".join(sorted(own)[:2]) for own in units.values() if len(own) > 1), "")


def _stated_lengths(table: Columns) -> list[int]:
    panel = [islice(own, _ROWS) for own in table.columns if own.kind is Kind.SETTING]
    rows = [*(fields for _, fields, _ in table.layout.preamble), *zip(*panel, strict=True)]
    lengths = []
    for found in LENGTH.finditer("\n".join(" ".join(fields).strip() for fields in rows)):
        with suppress(ValueError, OverflowError):
            lengths.append(int(float(found[1] or found[2])))
    return [length for length in lengths if 0 < length < 2**63]
