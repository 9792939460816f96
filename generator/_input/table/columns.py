"""A table as it was read: named columns, and the lines that did not go into them."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from ..._base.arrays import Flags, Floats
from .cells import is_hole, is_number, values_of
from .rows import Row
from .shapes import Kind, Shape


@dataclass(eq=False)
class TextColumn:
    """One column. Its cells are kept in blocks of text, a tenth of the size of a list."""

    number: int  # from 0
    heading: str  # its name in the header, its label in the lines, or ""
    unit: str
    kind: Kind
    position: int  # in a row, of the field that holds it
    shape: Shape  # of that field
    set_aside: str = ""  # why it is no signal, if the layout says so
    blocks: list[str] = field(default_factory=list)
    _values: "array[float]" = field(default_factory=lambda: array("d"))

    @property
    def name(self) -> str:
        return self.heading or str(self.number)

    @property
    def is_bare(self) -> bool:
        """Whether its fields are numbers and nothing else."""
        return self.kind is Kind.NUMBER and not self.shape.pattern

    @property
    def values(self) -> Floats:
        """The numbers of a column of numbers, with NaN for holes and for any other text."""
        return np.frombuffer(self._values)

    def parse(self, cells: Sequence[str]) -> tuple[str, Floats]:
        """Makes a block of some cells, and gives their values if the column holds numbers."""
        block = "\n".join(cells)
        return block, values_of(cells, block) if self.kind is Kind.NUMBER else np.empty(0)

    def append(self, block: str, values: Floats) -> None:
        self.blocks.append(block)
        self._values.frombytes(values.tobytes())

    def read_as_numbers(self) -> None:
        """Parses a column that was taken for text."""
        if self.kind is not Kind.NUMBER:
            self.kind = Kind.NUMBER
            for block in self.blocks:
                self._values.frombytes(values_of(block.split("\n"), block).tobytes())

    def has_late_numbers(self) -> bool:
        """Whether a column that began with holes, and so was taken for text, has only numbers."""
        if self.kind not in (Kind.TEXT, Kind.EMPTY) or not is_hole(self[0]):
            return False
        holes = self.flags(is_hole)
        return not holes.all() and all(map(is_number, compress(self, ~holes)))

    def flags(self, test: Callable[[str], object]) -> Flags:
        """Flags the cells that pass a test."""
        flags = bytearray()
        for block in self.blocks:
            cells = block.split("\n")
            passing = set(filter(test, set(cells)))
            flags.extend(map(passing.__contains__, cells) if passing else bytes(len(cells)))
        return np.frombuffer(flags, bool)

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            yield from block.split("\n")

    def __getitem__(self, row: int) -> str:
        for block in self.blocks:
            if row <= block.count("\n"):
                return block.split("\n")[row]
            row -= block.count("\n") + 1
        raise IndexError(row)


@dataclass
class TextTable:
    """The columns of a text. Lines are known by their numbers, from 1."""

    source: str  # for messages
    columns: list[TextColumn]
    separator: str
    width: int  # the fields that a row usually has
    preamble: list[Row]  # what stands above the data
    unread_preamble: bool  # it has numbers that are no part of a header, and so may be data
    doubt: str  # about the names, or ""
    has_line_end: bool  # after the last line
    count: int = 0  # of rows
    tail: list[Row] = field(default_factory=list)  # the last lines, whether they fit or not
    repeats: "array[int]" = field(default_factory=lambda: array("I"))  # the heading again
    events: "array[int]" = field(default_factory=lambda: array("I"))  # a logger's own rows
    misfits: "array[int]" = field(default_factory=lambda: array("I"))  # lines of another width
    first_misfit: Row | None = None
    line_blocks: list[Sequence[int]] = field(default_factory=list)  # the line of each row

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def line_of(self, row: int) -> int:
        for lines in self.line_blocks:
            if row < len(lines):
                return lines[row]
            row -= len(lines)
        raise IndexError(row)
