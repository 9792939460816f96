"""How the sample range is cut into cells."""

from typing import NamedTuple, TypeVar

from .._base.arrays import Array
from .design import Design

Numbers = TypeVar("Numbers", int, Array)


class Grid(NamedTuple):
    """Cells, numbered from 0 at ``sample_min``. An offset is a sample less ``sample_min``."""

    M: int
    step: int
    extra_width: int
    span: int  # the greatest offset

    @property
    def cells(self) -> int:
        """Central cells in a reference cell, the extra one included."""
        return self.M + (self.extra_width > 0)

    @property
    def zeta(self) -> int:
        """Samples in a reference cell."""
        return self.M * self.step + self.extra_width

    @property
    def last_cell(self) -> int:
        return self.cell_of(self.span)

    def cell_of(self, offset: Numbers) -> Numbers:
        # Counting each extra cell as a whole step makes all cells equal.
        if self.extra_width:
            offset = offset + offset // self.zeta * (self.step - self.extra_width)
        return offset // self.step

    def start(self, cell: Numbers) -> Numbers:
        start = cell * self.step
        if self.extra_width:
            start -= cell // self.cells * (self.step - self.extra_width)
        return start

    def width(self, cell: Numbers) -> Numbers:
        return self.start(cell + 1) - self.start(cell)

    def centre(self, cell: Numbers) -> Numbers:
        """Gives the offset that a cell decodes to when all descriptions arrive, before clamping."""
        centre: Numbers = (
            self.start(cell) + (self.width(cell) if self.extra_width else self.step) // 2
        )
        return centre


def grid_of(design: Design, step: int) -> Grid:
    return Grid(design.M, step, design.extra_width, design.sample_max - design.sample_min)
